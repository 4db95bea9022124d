# Snakemake reads this by itself, because it stands beside the Snakefile.
rerun-incomplete: true # a killed run resumes
nolock: true # the workflow's own lock ends with the run, and covers its jobs
scheduler: greedy # the default solver spends longer choosing jobs than some of them take
