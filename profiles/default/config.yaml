# Snakemake reads this by itself, because it stands beside the Snakefile.
rerun-incomplete: true # a killed run resumes
rerun-triggers: mtime # results/records/ tells when settings or code have changed
nolock: true # the workflow's own lock ends with the run, and covers its jobs
scheduler: greedy # the default solver spends longer choosing jobs than some of them take
