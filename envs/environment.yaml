# For `snakemake --sdm conda`. The versions stand in requirements.txt alone.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.txt
