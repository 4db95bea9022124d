# How the Snakemake workflow catalog describes this workflow.
usage:
  mandatory-flags:
    desc: >-
      No flag is needed. The rules import the Python package gist-hmc, so run `pip install .` in a
      checkout first, or create the conda environment of environment.yml.
    flags:
  software-stack-deployment:
    conda: false # a library that conda's compiler builds loads only in conda's own Python
    apptainer: false
    apptainer+conda: false
  report: true
