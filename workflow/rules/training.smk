# Training, and what is computed from its snapshots.
#
# Snakemake deletes a job's outputs when it starts, so the snapshots in checkpoints/ are not declared.
# Thanks to them, a job that runs again only does the work that is not yet saved.


rule train:
    input:
        unpack(inputs_of(for_run(jobs.train))),
    output:
        model=f"{OUT}/runs/{RUN}/model.safetensors",
        provenance=f"{OUT}/runs/{RUN}/run.json",
    log:
        f"{OUT}/logs/train/{RUN}.log",
    priority: priority
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **GPU,
        mem_mb=memory,
        runtime=minutes(lambda wildcards: costs.training_seconds(STUDY, run_of(wildcards))),
    params:
        folder=subpath(output.model, parent=True),
        stamp=stamp_of(for_run(jobs.train)),
        settings=settings_of(for_run(jobs.train)),
    shell:
        "python -m u1rnn step --stamp {params.stamp:q}"
        " train {input.samples:q} {params.folder:q}"
        " --settings {params.settings:q} 2>&1 | tee {log:q}"


rule evaluate:
    input:
        unpack(inputs_of(for_run(jobs.evaluate))),
    output:
        f"{OUT}/runs/{RUN}/metrics.csv",
    log:
        f"{OUT}/logs/evaluate/{RUN}.log",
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
        stamp=stamp_of(for_run(jobs.evaluate)),
        settings=settings_of(for_run(jobs.evaluate)),
    shell:
        "python -m u1rnn step --stamp {params.stamp:q}"
        " evaluate {input.samples:q} {input.ground_state:q} {params.folder:q}"
        " --settings {params.settings:q} 2>&1 | tee {log:q}"


rule landscape:
    input:
        unpack(inputs_of(for_run(jobs.scan_landscape))),
    output:
        surface=f"{OUT}/landscape/{RUN}/surface.csv",
        path=f"{OUT}/landscape/{RUN}/path.csv",
    log:
        f"{OUT}/logs/landscape/{RUN}.log",
    priority: lambda wildcards: priority(wildcards) + 2000
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **GPU,
        mem_mb=memory,
        runtime=minutes(lambda wildcards: costs.landscape_seconds(STUDY, run_of(wildcards))),
    params:
        folder=lambda wildcards, input: Path(input.model).parent,
        stamp=stamp_of(for_run(jobs.scan_landscape)),
        settings=settings_of(for_run(jobs.scan_landscape)),
    shell:
        "python -m u1rnn step --stamp {params.stamp:q}"
        " landscape {input.samples:q} {params.folder:q} {output.surface:q}"
        " {output.path:q} --settings {params.settings:q} 2>&1 | tee {log:q}"
