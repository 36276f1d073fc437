# The summary and the figure of a study with cases, in its own folder or among the published ones.


rule draw_trials:
    input:
        unpack(inputs_of(trial_drawing)),
    output:
        summary="results/{folder}/summary.csv",
        pdf="results/{folder}/trials.pdf",
        png=report(
            "results/{folder}/trials.png",
            caption="../report/trials.rst",
            category="Figures",
            labels={"figure": "{folder}"},
        ),
    log:
        "results/{folder}/logs/trials.log",
    priority: FIRST
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=600,
        runtime=10,
    params:
        stamp=stamp_of(trial_drawing),
    shell:
        "python -m u1rnn step --stamp {params.stamp:q}"
        " script {input.script:q} {input.table:q} {output:q} 2>&1 | tee {log:q}"
