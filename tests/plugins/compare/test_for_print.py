import re
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest

import windframe
from installed import install_project, lacking
from simulated import SMALL
from windframe.cli.main import main
from windframe.reports import write_reports
from windframe_compare.manuscript.citations import bibliography

ODD_NAME = r"[R&D] 5%_$x^2$ #{\input} ~<é|ø>--α 马"
needs_latex = pytest.mark.usefixtures("latex")


@pytest.fixture
def latex():
    for program in ("pdflatex", "pdftotext"):
        if not shutil.which(program):
            lacking(program)


def compiled(folder):
    """Run LaTeX on a folder's document, and give its log."""
    command = "pdflatex", "-interaction=nonstopmode", "-halt-on-error", "results.tex"
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-1500:]
    return done.stdout


@pytest.fixture(scope="module")
def runs():
    found = []
    for task in ("day_ahead", "hour_ahead"):
        curve = windframe.backtest(*SMALL, method="power_curve", task=task)
        info = curve.info | {"method": ODD_NAME, "key": task}
        found += [curve, replace(curve, rows=curve.rows.assign(forecast=60.0), info=info)]
    return found


@pytest.fixture(scope="module")
def paper(runs, tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper")
    for number, run in enumerate(runs):
        run.save(folder / "runs" / str(number))
    assert main(["compare", str(folder / "runs"), f"out={folder}"]) == 0
    return folder


@pytest.mark.slow
def test_a_table_has_the_boards_figures_with_the_best_in_bold(paper):
    board = pd.read_csv(paper / "leaderboard.csv").query("task == 'day_ahead'")
    text = (paper / "tables/demo-day_ahead.tex").read_text(encoding="utf-8")

    rows = text.partition("\\midrule\n")[2].splitlines()[:3]
    cells = [row.split(" & ")[1] for row in rows]
    shown = [float(re.search(r"[\d.]+", cell)[0]) for cell in cells]
    assert shown == pytest.approx(board["rmse"].tolist(), rel=1e-3)
    assert ["textbf" in cell for cell in cells] == [True, False, False]
    assert ("ast" in cells[0], "dagger" in cells[2]) == (True, True)
    assert "simulated" in text


def test_figures_are_a_column_wide_and_their_names_stay_text(paper):
    kinds = "error-by-lead", "reliability", "week"
    names = {f"{kind}-demo-day_ahead" for kind in kinds}
    names |= {"error-by-lead-demo-hour_ahead", "week-demo-hour_ahead"}
    files = {f"{name}.{kind}" for name in names for kind in ("svg", "pdf")}
    assert {path.name for path in (paper / "figures").iterdir()} == files

    drawing = ElementTree.parse(paper / "figures/error-by-lead-demo-day_ahead.svg").getroot()

    assert drawing.get("width") == "244.8pt"
    assert {ODD_NAME, "persistence"} <= set(drawing.itertext())


@needs_latex
def test_latex_compiles_it_and_prints_an_odd_name_as_it_is(paper):
    assert "Overfull" not in compiled(paper)

    text = subprocess.check_output(["pdftotext", "results.pdf", "-"], cwd=paper, text=True)
    assert all(part in text for part in ("[R&D] 5%", r"#{\input}", "(U+9A6C)"))


def test_only_its_own_files_are_replaced_or_removed(paper, cli):
    shutil.copytree(paper, "paper")
    shutil.copy("paper/tables/overall.tex", "paper/tables/edited.tex")
    Path("paper/citations.bib").write_text("@misc{windframe, note={mine}}")

    result = cli("compare", "paper/runs/2", "out=paper")

    assert "citations.bib is not windframe's" in result.err
    assert Path("paper/citations.bib").read_text() == "@misc{windframe, note={mine}}"
    assert {path.stem for path in Path("paper/tables").iterdir()} == {"demo-hour_ahead", "edited"}
    assert not [*Path("paper").glob("figures/*day_ahead*"), *Path("paper").glob("overall.csv")]


@needs_latex
def test_an_experiments_tables_compile_too(tmp_path):
    claims = pd.DataFrame({"claim": ["It beats ±5 % of all the others. " * 9], "gain_%": [-0.25]})

    write_reports(
        [], tmp_path, diagnostics=[windframe.Diagnostic("Verdicts", claims)], for_print=[]
    )

    assert "$-$0.2500" in (tmp_path / "tables/verdicts.tex").read_text()
    assert "Overfull" not in compiled(tmp_path)


@needs_latex
def test_a_table_beyond_the_page_is_split_and_loses_no_cell(tmp_path):
    stations = {"station": [f"station {number}" for number in range(90)]}
    errors = {f"linear, variant {k}": [1000.0 + 90 * k + n for n in range(90)] for k in range(12)}
    words = {"claim": ["It beats all the others, by far. " * 4] * 30}
    words |= {"verdict": "not tested as published", "form": "published"}
    words |= {"evidence": words["claim"], "with our form": words["claim"]}
    tables = {"Errors": pd.DataFrame(stations | errors), "Verdicts": pd.DataFrame(words)}

    diagnostics = [windframe.Diagnostic(title, table) for title, table in tables.items()]
    write_reports([], tmp_path, diagnostics=diagnostics, for_print=[])

    assert not re.search("Overfull|too large", compiled(tmp_path))
    shown = re.findall(r"& (\d{4})\b", (tmp_path / "tables/errors.tex").read_text())
    assert sorted(map(int, shown)) == list(range(1000, 1000 + 90 * 12))


def test_what_was_used_is_cited_once(tmp_path, own_registry, caplog):
    (mine := tmp_path / "mine.bib").write_text("@book{mine,\n title={A}}\n@misc{ke2017, title={B}}")
    windframe.register("citation", "method=mine", mine)
    windframe.register("citation", "method=lost", tmp_path / "absent.bib")

    text = bibliography({"method=mine", "method=lost", "regressor=gbm", "source=kelmarsh", "a=b"})

    keys = re.findall(r"^@\w+\{(\w+),", text, re.MULTILINE)
    assert sorted(keys) == ["hansen2011", "ke2017", "mine", "plumley2022", "windframe"]
    assert "method=lost is not cited" in caplog.text


def test_every_built_in_citation_is_there():
    for used in windframe.list_options("citation"):
        assert windframe.registered("citation", used).read_text().startswith("@")


@pytest.mark.slow
def test_a_sweep_does_not_import_matplotlib(tmp_path):
    arguments = ["-m", "method=persistence", "task=day_ahead,hour_ahead", *SMALL]
    program = f"import sys; from windframe.cli.main import main; main({arguments}); "
    program += "sys.exit('matplotlib' in sys.modules)"

    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=True)

    assert list(tmp_path.glob("outputs/*/overall.csv"))


@pytest.mark.slow
@needs_latex
def test_the_page_leads_from_a_new_plugin_to_a_pdf(cli, site):
    page = (Path(__file__).parents[3] / "docs/guides/researcher.md").read_text(encoding="utf-8")
    for line in page.split("```")[1].splitlines()[1:]:
        if line.startswith("pip install"):
            install_project(site, Path(line.split()[-1]))
        elif line.startswith("windframe"):
            assert cli(*line.split()[1:]).code == 0
        else:
            subprocess.run(line, shell=True, check=True, stdin=subprocess.DEVNULL)

    assert Path("bench/results.pdf").is_file()
    assert "mine" in Path("bench/tables/overall.tex").read_text()
