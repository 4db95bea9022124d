# Regenerates the GIST paper: fetch, compile, reference, chains, tables, figures, report.

from snakemake.utils import min_version

min_version("9.27")


configfile: f"{workflow.basedir}/config/config.yaml"


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/models.smk"
include: "workflow/rules/chains.smk"
include: "workflow/rules/tables.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/samplers.smk"
include: "workflow/rules/sensitivity.smk"
include: "workflow/rules/efficiency.smk"


rule all:
    """Table 1, Figures 1 to 6, the verdicts and the report."""
    default_target: True
    input:
        rules.table1.output,
        rules.report_page.output,
        [figure_files(name) for name in FIGURES],


rule appendix:
    """The paper, and Figure 6 for the two models of its appendix."""
    input:
        rules.all.input,
        rules.appendix_figure.output,


rule check:
    """Rerun the paper's numbers and compare them with the baseline."""
    input:
        rules.compare_with_baseline.output,


rule samplers:
    """Every sampler in the paper against Stan's NUTS."""
    input:
        rules.samplers_figure.output,


rule sensitivity:
    """Figure 5 as the text has it and as the authors' code does, and each difference's effect."""
    input:
        rules.sensitivity_figure.output,
        rules.differences.output,


rule efficiency:
    """The samplers beyond the paper, per gradient, on the paper's models."""
    input:
        rules.efficiency_figure.output,


rule heldout:
    """The same on posteriors that played no part in choosing their settings."""
    input:
        rules.heldout_figure.output,


onsuccess:
    say_closing_message()
