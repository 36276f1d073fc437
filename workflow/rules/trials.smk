# A study with cases: simulated experiments, on which `estimate` and `fit` meet the truth.


rule run_case:
    input:
        unpack(inputs_of(for_case(trial_jobs.run_case))),
    output:
        f"{OUT}/cases/{{case}}.csv",
    log:
        f"{OUT}/logs/cases/{{case}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=lambda wildcards, attempt: 2000 * attempt,
        runtime=minutes(for_case(trial_jobs.seconds)),
    params:
        stamp=stamp_of(for_case(trial_jobs.run_case)),
        settings=settings_of(for_case(trial_jobs.run_case)),
    shell:
        "python -m u1rnn step --stamp {params.stamp:q}"
        " case {output:q} --settings {params.settings:q} 2>&1 | tee {log:q}"


rule collect_cases:
    input:
        unpack(inputs_of(for_cases(trial_jobs.collect))),
    output:
        STUDY.folder / trial_jobs.TABLE,
    log:
        f"{OUT}/logs/collect_cases.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=600,
        runtime=5,
    params:
        stamp=stamp_of(for_cases(trial_jobs.collect)),
        settings=settings_of(for_cases(trial_jobs.collect)),
    shell:
        "python -m u1rnn step --stamp {params.stamp:q}"
        " collect {output:q} {input:q} --settings {params.settings:q} 2>&1 | tee {log:q}"


rule publish_trials:
    input:
        unpack(inputs_of(for_cases(trial_jobs.publish))),
    output:
        trial_jobs.published_folder(RESULTS, NAME) / trial_jobs.TABLE,
    log:
        f"{OUT}/logs/publish_trials.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=200,
        runtime=5,
    params:
        stamp=stamp_of(for_cases(trial_jobs.publish)),
    shell:
        "python -m u1rnn step --stamp {params.stamp:q} copy {input:q} {output:q} 2>&1 | tee {log:q}"


rule publish:
    input:
        trial_jobs.results_in(trial_jobs.published_folder(RESULTS, NAME)),
