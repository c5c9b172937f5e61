"""A system as a notebook shows it."""

import re

import nbformat
import numpy as np
import pytest
from helpers import cascade_here, write_notebook
from numpy.testing import assert_allclose
from scipy import stats

import cascade
from cascade import Cascade

X, Y = stats.weibull_min(5, scale=400), stats.weibull_min(2, scale=300)


def rows(system):
    found = re.findall(r"<tr>(<td.*?)</tr>", system._repr_html_())
    return [[re.sub("<.*?>", "", cell) for cell in re.findall(r"<td.*?>(.*?)</td>", row)] for row in found]


def test_the_text_names_the_laws_and_what_is_not_a_default():
    assert repr(
        Cascade(strength=X, stress=stats.Normal(mu=2, sigma=1), n=4, k=np.array([0.5, 0.8]), switch=0.9)
    ) == (
        "Cascade(strength=weibull_min(c=5, scale=400), stress=Normal(mu=2.0, sigma=1.0), n=4, "
        "k=<2 values from 0.5 to 0.8>, switch=0.9)"
    )
    two_point = stats.rv_discrete(values=([1, 4], [0.3, 0.7]))
    assert repr(Cascade(strength=[two_point, 3], stress=2.5, shared_stress=False)) == (
        "Cascade(strength=[rv_discrete(values=([1, 4], [0.3, 0.7])), 3], stress=2.5, n=2, shared_stress=False)"
    )


def test_the_table_has_the_factors_and_the_results_of_each_count():
    table = rows(Cascade(strength=stats.expon(), stress=stats.expon(), n=3, k=0.5, m=0.5))
    assert table[0] == ["strength", "expon()"]
    assert_allclose(np.array(table[-1], float), [3, 0.25, 0.25, 1 / 12, 0.75, 0.25], rtol=1e-5)
    assert_allclose(np.array(table[-2], float)[-1], 1 / 3, rtol=1e-5)


def test_showing_a_system_neither_stalls_nor_raises():
    assert len(rows(Cascade(strength=X, stress=Y, n=1000))) == 3 + 12
    assert "takes a while" in Cascade(strength=X, stress=Y, n=4, k=np.linspace(0.5, 1, 10**5))._repr_html_()
    assert "pass rtol=" in Cascade(strength=stats.gamma(0.01), stress=stats.gamma(0.01))._repr_html_()
    average = cascade.average(lambda k: Cascade(strength=X, stress=Y, n=2, k=k), stats.uniform(0.5, 0.5))
    assert float(rows(average)[-1][-1]) == pytest.approx(average.failure_probability(), 1e-5)
    assert average.plot().axes[0].lines[0].get_ydata()[-1] == average.failure_probability()
    named = type("<script>", (stats.rv_continuous,), {"_pdf": lambda self, x: np.exp(-x)})(a=0)
    assert "<script>" not in Cascade(strength=named(), stress=1)._repr_html_()


def test_the_plot_of_one_system():
    figure = Cascade(strength=X, stress=Y, n=2, k=0.8, attacks=3).plot()
    (loads, exceeded), (_, fails), (counts, failure) = (
        line.get_data() for axes in figure.axes for line in axes.lines
    )
    assert_allclose([exceeded, fails], [1 - Y.cdf(loads) ** 3, X.cdf(loads) * X.cdf(0.8 * loads)], rtol=1e-4)
    each = [Cascade(strength=X, stress=Y, n=n, k=0.8, attacks=3).failure_probability() for n in counts]
    assert_allclose(failure, each, rtol=1e-9)
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_the_plot_of_an_array_runs_across_what_varies():
    k, scales = np.linspace(0.5, 1, 5), np.array([[300.0], [400.0]])
    system = Cascade(strength=stats.weibull_min(5, scale=scales), stress=Y, n=2, k=k)
    (axes,) = system.plot().axes
    assert (axes.get_xlabel(), axes.lines[1].get_label()) == ("k", "strength scale = 400")
    assert_allclose(axes.lines[1].get_data(), [k, system.failure_probability()[1]])
    assert_allclose(
        np.array(rows(system)[-1], float)[[0, 1, 3]], [1, 400, system.failure_probability()[1, -1]], 1e-5
    )


def test_a_simulation_shows_as_a_table():
    simulation = Cascade(strength=X, stress=Y, n=2).simulate(1000, rng=1)
    shown = [simulation.reliability, simulation.failure_probability, simulation.standard_error]
    assert_allclose(np.array(rows(simulation), float), [shown], rtol=1e-5)
    assert len(rows(Cascade(strength=X, stress=Y, n=2, k=np.array([0.5, 1])).simulate(10))) == 2


@pytest.mark.slow
def test_a_plot_shows_once_wherever_it_stands_in_its_cell(tmp_path):
    cells = ["system.plot()\nprint()", "system.plot()", "figure = system.plot()\nfigure", "print()"]
    start = "from cascade import Cascade\nsystem = Cascade(strength=2, stress=1)"
    write_notebook(tmp_path / "a.ipynb", "n = 1", start, *cells, "%matplotlib inline", *cells)
    assert cascade_here("run", "a.ipynb", cwd=tmp_path).returncode == 0
    ran = nbformat.read(next(tmp_path.glob("results/a/*.ipynb")), 4).cells
    pictures = [
        sum("image/png" in each.get("data", {}) for each in cell.outputs) for cell in ran if cell.source in cells
    ]
    assert pictures == [1, 1, 1, 0] * 2
