# So that `snakemake` finds the workflow, and the profile in profiles/default, from any folder.


include: "workflow/Snakefile"


workflow.default_target = "all"  # Snakemake forgets the default target of an included file
