"""Tables, the report, the check against the baseline, and the numbers that the docs quote."""

import csv
import html
import re
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from matplotlib.image import imread
from pypdf import PdfReader
from support import DEFAULTS, ROOT, run_script

from gist_hmc import GistError
from gist_hmc.paper import figure6, latex
from gist_hmc.paper.baseline import BASELINE
from gist_hmc.paper.style import canvas
from gist_hmc.support.files import read_json, write_json
from gist_hmc.support.tables import read_table, select, write_table
from scripts.baseline import docs, refresh


def stored(name):
    return read_table(BASELINE / f"{name}.csv")


@given(st.text("=+-@'\t\n\r ,\"1.a", min_size=1))
def test_text_is_never_a_formula_and_reads_back(tmp_path_factory, name):
    path = tmp_path_factory.mktemp("table") / "table.csv"
    write_table(path, [{"model": name, "x": -1.5}])
    with path.open(newline="") as file:
        _, (written, number) = csv.reader(file)
    assert number == "-1.5"
    assert not re.match(r"\s*[=+@-]", written) or re.fullmatch(r"[+-][\d.]+", written)
    assert read_table(path) == [{"model": re.sub(r"\r\n?", "\n", name), "x": -1.5}]


def test_a_formula_is_guarded_and_a_released_table_reads_as_it_did(write):
    path = write("old.csv", "model,paper\n=1+1,-0.5\n'quoted,'-0.5\n")
    rows = [{"model": "=1+1", "paper": "-0.5"}, {"model": "'quoted", "paper": "'-0.5"}]
    assert read_table(path) == rows
    write_table(path, rows[:1])
    assert path.read_text() == "model,paper\n'=1+1,-0.5\n"


def test_an_outlier_is_counted_and_does_not_flatten_the_boxes():
    axes, usual = Figure().subplots(), [0.8, 0.9, 1.0, 1.1, 1.2] * 4
    figure6._panel(axes, [usual, [*usual, 1.7, 50, 90]], [{}, {}])
    assert 1.7 < axes.get_ylim()[1] < 2.5
    assert [(text.get_position()[0], text.get_text()) for text in axes.texts] == [(2, "2")]


@pytest.mark.parametrize(
    ("figure", "table"),
    [("sensitivity", "differences"), ("funnel", "funnel"), ("standings", "survey")],
)
def test_a_figure_beyond_the_paper_is_drawn_from_its_table(tmp_path, figure, table):
    write_json(tmp_path / "style.json", {"settings": {}})
    files = {"table": BASELINE / f"{table}.csv", "style": tmp_path / "style.json"}
    run_script(f"figures/{figure}", input=files, output=[tmp_path / "figure.png"])
    assert imread(tmp_path / "figure.png")[..., :3].std() > 0.05


@pytest.mark.parametrize("path", sorted(ROOT.glob("workflow/report/*.rst")), ids=lambda p: p.stem)
def test_a_caption_is_filled_in_from_the_settings(page, path):
    text = page[1]["filled_caption"](path, DEFAULTS)
    assert "{" not in text
    assert ("200 chains of 100 draws" in text) == bool(re.match("figure6|appendix", path.stem))


def test_the_baseline_was_made_by_this_version():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert read_json(BASELINE / "provenance.json")["versions"]["gist-hmc"] == version
    assert f"version: {version}\n" in (ROOT / "CITATION.cff").read_text()


def test_a_small_run_cannot_become_the_baseline(tmp_path):
    rows = [row | {"note": "not run at the paper's scale"} for row in stored("claims")]
    write_table(tmp_path / "results/tables/claims.csv", rows)
    with pytest.raises(GistError, match="not a full run"):
        refresh.refresh(tmp_path, tmp_path)


def test_a_survey_at_another_scale_cannot_become_the_baseline(tmp_path):
    rows = stored("survey")
    write_table(tmp_path / "results/tables/survey.csv", [rows[0] | {"chains": 4}, *rows[1:]])
    with pytest.raises(GistError, match="not a survey of both suites"):
        refresh.refresh_standings(tmp_path, tmp_path)


HOSTILE = "<script>alert(1)</script> #panic() $x$ *b* {{ 1 }}"


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    """The folder of the baseline's article, with the names of the script that made it."""
    folder, texts = tmp_path_factory.mktemp("page"), ROOT / "workflow/report"
    record = read_json(BASELINE / "provenance.json") | {"hardware": HOSTILE}
    write_json(folder / "provenance.json", record)
    names = ("claims", "exact_flow", "references", "path_fraction_authors", "survey")
    files = {name: BASELINE / f"{name}.csv" for name in names}
    files["summary"] = BASELINE / "comparison_summary.csv"
    files["archived"] = ROOT / "workflow/resources/authors_archive.csv"
    files |= {"provenance": folder / "provenance.json", "text": texts / "article.md"}
    files |= {"page_layout": texts / "page.html", "pdf_layout": texts / "article.typ"}
    files["captions"] = [*sorted(texts.glob("figure[1-6]_*.rst")), texts / "dimension.rst"]
    files["captions"].append(texts / "standings.rst")
    files["figures"] = [str(folder / f"{path.stem}.png") for path in files["captions"]]
    for png in files["figures"]:
        with canvas([png, png[:-3] + "pdf"], 1, 7):
            pass
    outputs = {"page": "report.html", "article": "article.pdf", "numbers": "numbers.tex"}
    outputs = {role: folder / name for role, name in outputs.items()}
    return folder, run_script("report_page", input=files, output=outputs)


def text_of(pdf):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(pdf).pages).split())


def test_the_page_keeps_text_as_text(page):
    text = (page[0] / "report.html").read_text()
    assert html.escape(HOSTILE) in text
    assert "<script>" not in text
    assert text.count('<div class="claim">') == len(select(stored("claims"), stated=True))
    for heading in ("Abstract", "Methods", "Results", "Discussion", "References"):
        assert f">{heading}</h2>" in text
    assert "<td>429.81</td>" in text
    (glmm,) = select(stored("comparison_summary"), model="glmm_poisson", sampler="nuts")
    assert re.search(rf"NUTS takes {glmm['leapfrog_per_transition']:.0f} .*take 504\.", text)


def test_the_pdf_and_the_macros_have_the_pages_numbers(page):
    pdf, macros = text_of(page[0] / "article.pdf"), (page[0] / "numbers.tex").read_text()
    assert HOSTILE in pdf
    assert "not a full replication" not in pdf
    (row,) = select(stored("standings"), suite="core", sampler="gist_0.5")
    variances = f"{row['ratio_centred']:.2f}"
    for text in (pdf, (page[0] / "report.html").read_text(), text_of(BASELINE / "article.pdf")):
        assert f"only {variances} times for variances" in text
    assert f"\\newcommand{{\\gistBaselineCoreLaterCentred}}{{{variances}}}" in macros
    assert "gistBaselineLaterVariances" in macros  # This name was released.


def test_the_articles_text_holds_no_result_of_its_own():
    text = (ROOT / "workflow/report/article.md").read_text().partition("## References")[0]
    prose = re.sub(r"\{\{.*?\}\}|\{%.*?%\}|ψ = 0\.5|2404\.15253|5% tail|95% interval", "", text)
    assert re.findall(r"\d\.\d+|\d+%", prose) == []


@given(st.text("\\{}$&#^_%~[*a-1 "))
def test_text_stays_text_in_latex(text):
    known = r"\\[{}$&#_%]|\\text\w+\{\}|\\ensuremath\{-\}|\{[*[]\}"
    assert re.fullmatch(rf"({known}|[a1 -])*", latex.escaped(text))


def test_names_that_differ_only_in_punctuation_get_macros_of_their_own():
    names = re.findall(r"newcommand\{\\(\w+)\}", latex.macros({"a_1": "x", "a-1": "y"}))
    assert names == ["gistAOne", "gistAOneBis"]


@pytest.mark.parametrize("path", docs.pages(), ids=lambda path: path.name)
def test_docs_quote_the_baseline_and_their_links_lead_somewhere(path):
    text = path.read_text()
    assert docs.with_quotes(text) == text, "run `make docs`"
    for link in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (path.parent / link).exists(), link


def test_the_map_of_the_paper_names_real_functions():
    text = (ROOT / "docs/paper-map.md").read_text()
    named = re.findall(r"`([\w/]+\.py)::(\w+)`", text)
    assert len(named) > 25
    for file, name in named:
        assert re.search(rf"(def|class) {name}\b", (ROOT / "src/gist_hmc" / file).read_text()), name
