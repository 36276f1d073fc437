# Interrupted jobs continue from their checkpoints, so running them again is always right.
rerun-incomplete: true
# Every job takes one core, so there is nothing for the default solver to optimise.
scheduler: greedy
# Unless --cores says otherwise.
cores: all
# The stamps in results/ say what is outdated. Snakemake's own records, in .snakemake/, would also
# train again after an edit to a rule.
rerun-triggers: mtime
# With `--sdm conda`, jobs find u1rnn through PYTHONPATH, which Snakemake would otherwise clear.
conda-not-block-search-path-envvars: true
