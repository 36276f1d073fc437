# Figures and claims, from tables alone. The wildcard `study` is this study or `published`.


rule describe:
    output:
        "results/{study}/study.json",
    log:
        "results/{study}/logs/describe.log",
    priority: FIRST
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=200,
        runtime=5,
    params:
        settings=lambda wildcards: as_json(study_named(wildcards.study).describe()),
    shell:
        "python -m u1rnn step describe {output:q} --settings {params.settings:q} 2>&1 | tee {log:q}"


for figure in FIGURES:

    rule:
        name:
            f"draw_{figure}"
        input:
            script=FIGURE_SCRIPTS / f"{figure}.py",
            study=rules.describe.output[0],
            tables=figure_tables(figure),
        output:
            pdf=f"results/{{study}}/figures/{figure}.pdf",
            png=report(
                f"results/{{study}}/figures/{figure}.png",
                caption=f"../report/{figure}.rst",
                category="Figures",
                labels={"figure": figure},
            ),
        log:
            f"results/{{study}}/logs/{figure}.log",
        priority: FIRST
        localrule: True
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=600,
            runtime=minutes(lambda wildcards: 0.02 * len(STUDY.runs())),
        shell:
            "python {input.script:q} {input.study:q} {output:q} 2>&1 | tee {log:q}"


rule claims:
    input:
        study=rules.describe.output[0],
        tables=claim_tables,
    output:
        table=report(
            "results/{study}/claims.csv",
            caption="../report/claims.rst",
            category="Claims",
            labels={"table": "claims"},
        ),
        page="results/{study}/claims.md",
    log:
        "results/{study}/logs/claims.log",
    priority: FIRST
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=600,
        runtime=minutes(lambda wildcards: 0.02 * len(STUDY.runs())),
    shell:
        "python -m u1rnn step claims {input.study:q} {output.table:q} {output.page:q}"
        " 2>&1 | tee {log:q}"
