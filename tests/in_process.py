"""Run a notebook's cells in this process, so that a test can change its laws and call its functions."""

from types import SimpleNamespace

import nbformat
import pytest
from helpers import ROOT, tags

from cascade import notebook


def run_cells(name, *, until=None, replace=None, **parameters):
    """The notebook's names, with its `figures` (not drawn) and its `sliders` (not built).

    The run ends with the cell that holds the text `until`. `replace` is a text of the code, and what to put for it.
    """
    cells = [cell for cell in nbformat.read(ROOT / "notebooks" / name, 4).cells if cell.cell_type == "code"]
    assert not replace or sum(replace[0] in cell.source for cell in cells) == 1
    names, figures, sliders = {}, {}, {}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(notebook.Report, "figure", lambda _, key, figure, caption: figures.update({key: figure}))
        patch.setattr(notebook, "explore", lambda draw, **ranges: sliders.update(ranges))
        for cell in cells:
            exec(cell.source.replace(*replace) if replace else cell.source, names)
            if "parameters" in tags(cell):
                assert set(parameters) <= set(names)
                names.update(parameters)
            if until and until in cell.source:
                break
    return SimpleNamespace(**names, figures=figures, sliders=sliders)


def points_in_view(line):
    low, high = line.axes.get_ylim()
    return sum(low <= y <= high for y in line.get_ydata())
