"""The table of verdicts: each of the paper's statements, with the table or figure it is about."""

from gist_hmc.paper.verdicts import comparison as figure6
from gist_hmc.paper.verdicts import exact_flow as table1
from gist_hmc.paper.verdicts import learning_curve as figure4
from gist_hmc.paper.verdicts import path_fraction as figure5
from gist_hmc.paper.verdicts.chains import Chains
from gist_hmc.paper.verdicts.judge import judge
from gist_hmc.pipeline.job import job
from gist_hmc.support.tables import Row, read_table, write_table


def _authors_columns(row: Row) -> Row:
    names = ("verdict", "measured", "uncertainty", "within_noise")
    return {f"{name}_authors": row.get(name, "") for name in names}


with job(snakemake):
    tables = {name: read_table(path) for name, path in snakemake.input.items()}
    run = Chains(tables["comparison"], tables["references"])
    statements = {
        "Table 1": table1.statements(tables["exact_flow"]),
        "Dimension": table1.dimension_statements(tables["dimension"]),
        "Figure 4": figure4.statements(tables["learning_rate"]),
        "Figure 5": figure5.step_size_statements(tables["step_size"])
        + figure5.statements(tables["path_fraction"]),
        "Figure 6": figure6.statements(run),
        "Binomial steps": figure6.binomial_statements(tables["binomial"], run),
    }
    theirs = {each.id: judge(each) for each in figure5.statements(tables["path_fraction_authors"])}
    rows = [
        judge(each) | {"about": about} | _authors_columns(theirs.get(each.id, {}))
        for about, group in statements.items()
        for each in group
    ]
    write_table(snakemake.output.table, rows)
