"""A system in a notebook: its arguments and results as tables, and as a figure."""

import html
import math
from typing import Any

import numpy as np
import pandas as pd
from IPython import get_ipython
from IPython.display import Image, display
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy import ndarray

from cascade.output import refusal
from cascade.output.display import columns_of
from cascade.output.figure_files import legend, picture
from cascade.output.html_table import columns_html, escaped
from cascade.output.number_format import significant
from cascade.output.plots import panels
from cascade_engine.errors import AccuracyError, InputError

MOST_ROWS = 12
MOST_LINES = 12
HEADINGS = {"marginal": "R(r)", "failure": "failure probability"}


def system_html(system: Any, arguments: dict[str, str], inputs: dict[str, ndarray] | None) -> str:
    """`inputs` go beside the results: a system's factors, or what varies in an array. Without them, no results."""
    if notice := refusal.notice():
        return html.escape(notice)
    listing = pd.DataFrame({"argument": list(arguments), "value": list(arguments.values())})
    title = f"A cascade of {system.n}" + (
        f", for {math.prod(system.shape):,} parameter sets" if system.shape else ""
    )
    page = _table(listing, title)
    if "attacks" in arguments and system.n > 1:
        page += "<p>A standby that takes over is assumed to keep its factor in later attacks.</p>"
    if inputs is None:
        return page + "<p>It takes a while to evaluate: call <code>reliability()</code> for the results.</p>"
    try:
        if system.shape:
            return page + _table(_by_set(system, inputs), "Each parameter set")
        return page + _table(_by_component(system, inputs), "Component r, and the system that ends with it")
    except AccuracyError as error:
        return page + f"<p>No table of results: {html.escape(str(error))}.</p>"


def simulation_html(simulation: Any) -> str:
    results = {
        "reliability": simulation.reliability,
        "failure": simulation.failure_probability,
        "standard_error": simulation.standard_error,
    }
    table = pd.DataFrame({name: np.ravel(values) for name, values in results.items()})
    return _table(table, f"Shares of {simulation.trials:,} simulated systems")


def _table(frame: pd.DataFrame, caption: str) -> str:
    notes = []
    if len(frame) > MOST_ROWS and "argument" not in frame:
        notes = [f"The first {MOST_ROWS - 2} and the last 2 of {len(frame):,} rows."]
        frame = pd.concat([frame.head(MOST_ROWS - 2), frame.tail(2)])
    return columns_html([escaped(each) for each in columns_of(frame, headings=HEADINGS)], caption, notes=notes)


def _failure_by_count(system: Any) -> ndarray:
    later = np.append(system.marginals()[1:], system.failure_probability())
    return np.minimum(np.cumsum(later[::-1])[::-1], 1)


def _by_component(system: Any, factors: dict[str, ndarray]) -> pd.DataFrame:
    marginals = system.marginals()
    results = {"marginal": marginals, "reliability": np.cumsum(marginals), "failure": _failure_by_count(system)}
    return pd.DataFrame({"r": np.arange(1, system.n + 1)} | factors | results)


def _by_set(system: Any, arrays: dict[str, ndarray]) -> pd.DataFrame:
    varying = {name: np.broadcast_to(values, system.shape).ravel() for name, values in arrays.items()}
    results = {"reliability": system.reliability().ravel(), "failure": system.failure_probability().ravel()}
    return pd.DataFrame((varying or {"set": np.arange(math.prod(system.shape))}) | results)


def system_figure(
    system: Any, arrays: dict[str, ndarray], loads: ndarray | None, by_load: dict[str, ndarray]
) -> Figure:
    """`arrays` are the inputs that vary. For one system, `by_load` has some probabilities at these `loads`."""
    figure, _ = panels(2 if by_load else 1)
    *first, last = figure.axes
    for label, chances in by_load.items():
        first[0].semilogy(loads, chances, label=label)
    if system.shape:
        _across_sets(last, system, arrays)
    else:
        last.semilogy(
            np.arange(1, system.n + 1),
            _failure_by_count(system),
            color="black",
            marker="o" if system.n <= 30 else "",
        )
        last.set(xlabel="components")
        last.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    last.set(ylabel="failure probability")
    for each in first:
        each.set(
            xlabel="load y",
            ylabel="probability",
            ylim=(min(system.failure_probability() / 100 or 1, 1e-3), 2),
        )
    legend(figure)
    _show_in_notebook(figure)
    return figure


def _show_in_notebook(figure: Figure) -> None:
    """Without pyplot, and once: where the cell displays it, or else when the cell ends."""
    shell, pending = get_ipython(), [figure]

    def show() -> None:
        pending.clear()
        display(Image(picture(figure)))

    def at_end_of_cell() -> None:
        shell.events.unregister("post_execute", at_end_of_cell)
        if pending:
            show()

    vars(figure).update(_ipython_display_=show, _repr_png_=lambda: picture(figure))
    if shell is not None:
        shell.events.register("post_execute", at_end_of_cell)


def _across_sets(axes: Axes, system: Any, arrays: dict[str, ndarray]) -> None:
    """Along the longest axis of the array, with a line for each place on the others."""
    along = int(np.argmax(system.shape))

    def as_lines(values: Any) -> ndarray:
        return np.moveaxis(np.broadcast_to(values, system.shape), along, -1).reshape(-1, system.shape[along])

    if math.prod(system.shape) > MOST_LINES * system.shape[along]:
        raise InputError(f"a plot of shape {system.shape} would have over {MOST_LINES} lines: plot fewer values")
    varying = {name: as_lines(values) for name, values in arrays.items()}
    held = {name: values[:, 0] for name, values in varying.items() if (values == values[:, :1]).all()}
    moving = {name: values for name, values in varying.items() if name not in held}
    name, x = next(iter(moving.items()), ("parameter set", as_lines(np.indices(system.shape)[along])))
    for line, failure in enumerate(as_lines(system.failure_probability())):
        order, label = (
            np.argsort(x[line]),
            ", ".join(f"{key} = {significant(values[line])}" for key, values in held.items()),
        )
        axes.semilogy(x[line, order], failure[order], label=label or None, marker="o" if failure.size <= 12 else "")
    axes.set(xlabel=name, xscale="log" if 0 < 1e3 * x.min() <= x.max() else "linear")
