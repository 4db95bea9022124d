"""The GIST transition and its instances. Nothing here knows of files, Stan or Snakemake."""
