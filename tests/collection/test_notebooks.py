"""Every notebook as a reader meets it: as committed, run a second time, and at other parameters."""

import re

import nbformat
import pandas as pd
import pytest
from helpers import NOTEBOOKS, ROOT, cascade_here, tags

from cascade.audit import published
from cascade.reading.project_files import PAPERS, key_of
from cascade_tools.running.parameters import ParameterisedNotebook

ASSIGNMENTS = sorted(ROOT.glob("notebooks/assignments/[0-9]*.ipynb"))
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=key_of)


def cells_of(path, kind):
    return [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == kind]


def shown(cell):
    """What a cell printed, however that was cut into pieces, and what it displayed."""
    text = "".join(output.get("text", "") for output in cell.outputs)
    return text, [output.data for output in cell.outputs if "data" in output]


@pytest.mark.parametrize("path", NOTEBOOKS + ASSIGNMENTS, ids=lambda path: path.relative_to(ROOT).as_posix())
def test_committed_notebooks_were_executed_in_order_and_are_clean(path):
    code = cells_of(path, "code")
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    outputs = [output for cell in code for output in cell.outputs]
    assert outputs and not any(
        output.output_type == "error" or output.get("name") == "stderr" for output in outputs
    )
    assert not re.search(r"papermill\"|widget-state|ipykernel.\d|nbval-skip|site-packages", path.read_text("utf-8"))
    assert all(cell.source.startswith("explore(") for cell in code if "nbval-ignore-output" in tags(cell))


@each_notebook
def test_every_parameter_is_explained_and_used(path):
    notebook = ParameterisedNotebook(path)
    code = "\n".join(cell.source for cell in cells_of(path, "code"))
    for name, parameter in notebook.parameters.items():
        assert parameter.meaning and parameter.kind and len(re.findall(rf"\b{name}\b", code)) >= 2, name


@pytest.mark.parametrize("key", PAPERS)
def test_every_erratum_is_discussed_in_its_notebook(key):
    marks = {tag for cell in cells_of(ParameterisedNotebook(key).path, "markdown") for tag in tags(cell)}
    errata = published.load(ROOT / "data" / "published" / key).errata
    assert marks - {"remove-cell"} == {f"erratum:{erratum.id}" for erratum in errata}


@pytest.mark.slow
@each_notebook
def test_after_a_full_run_each_cell_gives_its_output_again(run_of, path):
    ran = {cell.id: cell for cell in cells_of(next(run_of(key_of(path)).glob("*.ipynb")), "code")}
    for cell in cells_of(path, "code"):
        if not {"parameters", "nbval-ignore-output"} & tags(cell):
            assert shown(ran[f"again-{cell.id}"]) == shown(ran[cell.id]), cell.source


@pytest.mark.slow
@pytest.mark.parametrize("key", ["primer", *PAPERS])
def test_sliders_still_draw_after_the_guides_example_is_pasted(run_of, key):
    ran = cells_of(run_of(key) / f"{key}.ipynb", "code")
    _, sliders = (cell for cell in ran if cell.id.startswith("pasted-"))
    assert [output.output_type for output in sliders.outputs] == ["display_data"]


def run_at(folder, key, **parameters):
    words = [word for pair in parameters.items() for word in ("-p", *pair)]
    done = cascade_here("run", key, "-p", "trials", 1000, *words, cwd=folder)
    assert done.returncode == 0, done.stderr
    return folder / "results" / key


@pytest.mark.slow
def test_the_primer_runs_at_its_hardest_values(tmp_path):
    marginals = pd.read_csv(run_at(tmp_path, "primer", k=3, n=30) / "tables/marginals.csv")
    assert len(marginals) == 30 and marginals["by integral"].sum() == pytest.approx(0.84184, abs=1e-5)


@pytest.mark.slow
def test_a_caption_follows_the_parameters(tmp_path):
    run = run_at(tmp_path, "umamaheswari", alpha=40, n=1)
    curve = pd.read_csv(run / "figures/marginal_and_system.csv").query("series == 'marginal R(2)'")
    assert curve.x[curve.y.idxmax()] == pytest.approx(56.6, abs=0.6) and curve.x.max() > 100
    assert "peak at β = 56.6" in (run / "umamaheswari.ipynb").read_text("utf-8")
