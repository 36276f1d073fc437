# U(1) symmetric recurrent neural networks for quantum state reconstruction, end to end.

from snakemake.utils import min_version

min_version("9.27")


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/trial_figures.smk"


if SETTINGS["cases"]:

    include: "workflow/rules/trials.smk"

elif NAME != PUBLISHED:

    include: "workflow/rules/data.smk"
    include: "workflow/rules/training.smk"
    include: f"workflow/rules/{'mechanism' if SETTINGS['mechanism'] else 'publish'}.smk"


rule all:
    default_target: True
    input:
        all_results,


rule claims:
    input:
        STUDY.claim_files(),


for figure in FIGURES:

    rule:
        name:
            figure
        input:
            figure_target(figure),


onstart:
    prepare_start()
    logger.warning(announcement())
