# Ground states, and the shots to train on.


rule ground_state:
    output:
        f"{OUT}/ground_states/N{{sites}}.npz",
    log:
        f"{OUT}/logs/ground_state/N{{sites}}.log",
    priority: priority
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory,
        runtime=minutes(lambda wildcards: costs.ground_state_seconds(STUDY, int(wildcards.sites))),
    params:
        settings=lambda wildcards: as_json(
            {
                "chain": STUDY.chain(int(wildcards.sites)),
                "down_spins": STUDY.down_spins(int(wildcards.sites)),
                "dmrg": SETTINGS["dmrg"],
            }
        ),
    shell:
        "python -m u1rnn step ground-state {output:q} --settings {params.settings:q} 2>&1 | tee {log:q}"


rule samples:
    input:
        sample_source,
    output:
        f"{OUT}/samples/N{{sites}}.txt",
    log:
        f"{OUT}/logs/samples/N{{sites}}.log",
    priority: priority
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory,
        runtime=minutes(lambda wildcards: 2e-6 * SETTINGS["shots"] * int(wildcards.sites)),
    params:
        settings=sample_settings,
    shell:
        "python -m u1rnn step samples --settings {params.settings:q} -- {input:q} {output:q}"
        " 2>&1 | tee {log:q}"
