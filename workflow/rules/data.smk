"""Ground states, and the shots to train on."""


rule ground_state:
    output:
        f"{OUT}/ground_states/N{{sites}}.npz",
    params:
        settings=lambda wildcards: as_json(
            {
                "chain": STUDY.chain(int(wildcards.sites)),
                "down_spins": STUDY.down_spins(int(wildcards.sites)),
                "dmrg": SETTINGS["dmrg"],
            }
        ),
    log:
        f"{OUT}/logs/ground_state/N{{sites}}.log",
    threads: 1
    priority: priority
    resources:
        mem_mb=memory,
        runtime=minutes(lambda wildcards: costs.ground_state_seconds(STUDY, int(wildcards.sites))),
    conda:
        ENVIRONMENT
    shell:
        "python -m u1rnn step ground-state {output:q} --settings {params.settings:q} 2>&1 | tee {log:q}"


rule samples:
    input:
        sample_source,
    output:
        f"{OUT}/samples/N{{sites}}.txt",
    params:
        settings=sample_settings,
    log:
        f"{OUT}/logs/samples/N{{sites}}.log",
    localrule: True
    threads: 1
    priority: priority
    resources:
        mem_mb=memory,
        runtime=minutes(lambda wildcards: 2e-6 * SETTINGS["shots"] * int(wildcards.sites)),
    conda:
        ENVIRONMENT
    shell:
        "python -m u1rnn step samples --settings {params.settings:q} -- {input:q} {output:q}"
        " 2>&1 | tee {log:q}"
