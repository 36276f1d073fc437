# For `snakemake --sdm conda`. The versions stand in requirements.txt alone. Snakemake copies this
# file elsewhere before it builds, so the Snakefile passes the location of the pins in a variable.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r "${U1RNN_REQUIREMENTS}"
