# So that `snakemake` finds the workflow, and the profile in profiles/default, from any folder.


include: "workflow/Snakefile"


from gist_hmc.pipeline.snakemake_internals import set_default_target

set_default_target(workflow, "all")
