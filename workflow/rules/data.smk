# Ground states, and the shots to train on.


rule ground_state:
    input:
        unpack(inputs_of(for_size(jobs.ground_state))),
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
        stamp=stamp_of(for_size(jobs.ground_state)),
        settings=settings_of(for_size(jobs.ground_state)),
    shell:
        "python -m u1rnn step --stamp {params.stamp:q}"
        " ground-state {output:q} --settings {params.settings:q} 2>&1 | tee {log:q}"


rule samples:
    input:
        unpack(inputs_of(for_size(jobs.samples))),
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
        stamp=stamp_of(for_size(jobs.samples)),
        settings=settings_of(for_size(jobs.samples)),
    shell:
        "python -m u1rnn step --stamp {params.stamp:q}"
        " samples --settings {params.settings:q} -- {input.source:q} {output:q}"
        " 2>&1 | tee {log:q}"
