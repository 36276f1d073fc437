# Figures and claims, from tables alone. The wildcard `study` is this study or `published`.


rule describe:
    input:
        unpack(inputs_of(for_study(jobs.describe))),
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
        stamp=stamp_of(for_study(jobs.describe)),
        settings=settings_of(for_study(jobs.describe)),
    shell:
        "python -m u1rnn step --stamp {params.stamp:q}"
        " describe {output:q} --settings {params.settings:q} 2>&1 | tee {log:q}"


for figure in FIGURES:
    drawing = for_study(jobs.draw, figure, FIGURE_SCRIPTS / f"{figure}.py")

    rule:
        name:
            f"draw_{figure}"
        input:
            unpack(inputs_of(drawing)),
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
        params:
            stamp=stamp_of(drawing),
        shell:
            "python -m u1rnn step --stamp {params.stamp:q}"
            " script {input.script:q} {input.study:q} {output:q} 2>&1 | tee {log:q}"


rule judge_claims:
    input:
        unpack(inputs_of(for_study(jobs.claims))),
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
    params:
        stamp=stamp_of(for_study(jobs.claims)),
    shell:
        "python -m u1rnn step --stamp {params.stamp:q}"
        " claims {input.study:q} {output.table:q} {output.page:q}"
        " 2>&1 | tee {log:q}"
