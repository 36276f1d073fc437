# A study with `mechanism: true`: each run's outputs and gradients, and their joined tables.


rule measure_mechanism:
    input:
        unpack(inputs_of(for_run(mechanism_jobs.measure))),
    output:
        [f"{OUT}/runs/{RUN}/{name}" for name in MECHANISM_TABLES],
    log:
        f"{OUT}/logs/measure_mechanism/{RUN}.log",
    priority: lambda wildcards: priority(wildcards) + 2000
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **GPU,
        mem_mb=memory,
        runtime=minutes(lambda wildcards: costs.evaluation_seconds(STUDY, run_of(wildcards))),
    params:
        folder=lambda wildcards, input: Path(input.model).parent,
        stamp=stamp_of(for_run(mechanism_jobs.measure)),
        settings=settings_of(for_run(mechanism_jobs.measure)),
    shell:
        "python -m u1rnn step --stamp {params.stamp:q}"
        " mechanism {input.samples:q} {input.ground_state:q} {params.folder:q}"
        " --settings {params.settings:q} 2>&1 | tee {log:q}"


rule collect_mechanism:
    input:
        unpack(inputs_of(for_cases(mechanism_jobs.collect))),
    output:
        STUDY.mechanism_files(),
    log:
        f"{OUT}/logs/collect_mechanism.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=600,
        runtime=5,
    params:
        folder=lambda wildcards: STUDY.folder,
        stamp=stamp_of(for_cases(mechanism_jobs.collect)),
        settings=settings_of(for_cases(mechanism_jobs.collect)),
    shell:
        "python -m u1rnn step --stamp {params.stamp:q}"
        " collect-mechanism {params.folder:q} --settings {params.settings:q} 2>&1 | tee {log:q}"


rule publish_mechanism:
    input:
        unpack(inputs_of(mechanism_copy)),
    output:
        f"{RESULTS}/{PUBLISHED}/{{name}}",
    log:
        f"{OUT}/logs/publish_mechanism/{{name}}.log",
    wildcard_constraints:
        name="|".join(re.escape(file.name) for file in STUDY.mechanism_files()),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=200,
        runtime=5,
    params:
        stamp=stamp_of(mechanism_copy),
    shell:
        "python -m u1rnn step --stamp {params.stamp:q} copy {input:q} {output:q} 2>&1 | tee {log:q}"


rule publish:
    input:
        lambda wildcards: final_results(study_named(PUBLISHED)),
