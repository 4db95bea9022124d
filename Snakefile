"""Regenerates the GIST paper: fetch, compile, reference, chains, tables, figures, report."""

from snakemake.utils import min_version

min_version("9.10")


configfile: f"{workflow.basedir}/config/config.yaml"


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/models.smk"
include: "workflow/rules/chains.smk"
include: "workflow/rules/tables.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/beyond.smk"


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


onsuccess:
    say_closing_message()
