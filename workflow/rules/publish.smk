# Copies each finished result to results/published/.
#
# No rule matches what is published already, so it is neither computed again nor replaced.

NEW_RUNS, NEW_LANDSCAPES = publishing.unpublished(STUDY)


rule publish_run:
    input:
        expand(f"{OUT}/runs/{{{{run}}}}/{{name}}", name=publishing.RUN_FILES),
    output:
        expand("results/published/runs/{{run}}/{name}", name=publishing.RUN_FILES),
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
        expand(f"{OUT}/landscape/{{{{run}}}}/{{name}}", name=publishing.LANDSCAPE_FILES),
    output:
        expand("results/published/landscape/{{run}}/{name}", name=publishing.LANDSCAPE_FILES),
    log:
        f"{OUT}/logs/publish_landscape/{{run}}.log",
    wildcard_constraints:
        run=any_of(NEW_LANDSCAPES),


rule publish:
    input:
        lambda wildcards: final_results(study_named(PUBLISHED)),
