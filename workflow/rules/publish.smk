# Copies each finished result to results/published/.
#
# No rule matches what is published already at full length, so that is neither computed again nor
# replaced.

with one_line_errors():
    NEW_RUNS, NEW_LANDSCAPES = publishing.unpublished(STUDY)
DESTINATION = published.destination(STUDY)


rule publish_run:
    input:
        unpack(inputs_of(copy_of("runs", published.RUN_FILES))),
    output:
        [f"{DESTINATION}/runs/{{run}}/{name}" for name in published.RUN_FILES],
    log:
        f"{OUT}/logs/publish_run/{{run}}.log",
    wildcard_constraints:
        run=any_of(NEW_RUNS),
    priority: FIRST
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=200,
        runtime=5,
    params:
        source=lambda wildcards: STUDY.folder,
        settings=lambda wildcards: json.dumps(STUDY.describe()),
    shell:
        "python -m u1rnn step publish {params.source:q} {input:q} --settings {params.settings:q}"
        " 2>&1 | tee {log:q}"


use rule publish_run as publish_landscape with:
    input:
        unpack(inputs_of(copy_of("landscape", published.LANDSCAPE_FILES))),
    output:
        [f"{DESTINATION}/landscape/{{run}}/{name}" for name in published.LANDSCAPE_FILES],
    log:
        f"{OUT}/logs/publish_landscape/{{run}}.log",
    wildcard_constraints:
        run=any_of(NEW_LANDSCAPES),


rule publish:
    input:
        lambda wildcards: final_results(study_named(PUBLISHED)),


# It changes a published table in place, which Snakemake would delete if it were an output.
rule complete_row:
    input:
        samples=f"{OUT}/samples/N{{sites}}.txt",
        ground_state=f"{OUT}/ground_states/N{{sites}}.npz",
    output:
        temp(touch(f"{OUT}/logs/complete/{RUN}.done")),
    log:
        f"{OUT}/logs/complete/{RUN}.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory,
        runtime=10,
    params:
        folder=lambda wildcards: DESTINATION / run_of(wildcards).folder,
        settings=lambda wildcards: json.dumps(SETTINGS["evaluation"]),
    shell:
        "python -m u1rnn step complete {input.samples:q} {input.ground_state:q} {params.folder:q}"
        " --settings {params.settings:q} 2>&1 | tee {log:q}"


rule complete_published:
    input:
        completions,
