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
from cascade.output.argument_text import arguments_as_text, arrays_among
from cascade.output.display import columns_of
from cascade.output.figure_files import legend, picture
from cascade.output.html_table import columns_html, escaped
from cascade.output.number_format import significant
from cascade.output.plots import panels
from cascade.rule import running_totals
from cascade_engine.errors import AccuracyError, InputError

MOST_ROWS = 12
MOST_LINES = 12
HEADINGS = {"marginal": "R(r)", "failure": "failure probability"}


def system_html(system: Any, inputs: dict[str, ndarray] | None) -> str:
    """`inputs` go beside the results: a system's factors, or what varies in an array. Without them, no results."""
    if notice := refusal.notice():
        return html.escape(notice)
    arguments = arguments_as_text(system)
    listing = pd.DataFrame({"argument": list(arguments), "value": list(arguments.values())})
    title = f"A cascade of {system.n}"
    if system.shape:
        title += f", for {math.prod(system.shape):,} parameter sets"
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


def _by_component(system: Any, factors: dict[str, ndarray]) -> pd.DataFrame:
    marginals = system.marginals()
    reliability, failure = running_totals(marginals, np.array(system.failure_probability()))
    results = {"marginal": marginals, "reliability": reliability, "failure": failure}
    return pd.DataFrame({"r": np.arange(1, system.n + 1)} | factors | results)


def _by_set(system: Any, arrays: dict[str, ndarray]) -> pd.DataFrame:
    varying = {name: np.broadcast_to(values, system.shape).ravel() for name, values in arrays.items()}
    results = {"reliability": system.reliability().ravel(), "failure": system.failure_probability().ravel()}
    return pd.DataFrame((varying or {"set": np.arange(math.prod(system.shape))}) | results)


def system_figure(system: Any, loads: ndarray | None, by_load: dict[str, ndarray]) -> Figure:
    """For one system under a shared stress, `by_load` has some probabilities at these `loads`."""
    figure, _ = panels(2 if by_load else 1)
    if by_load:
        _against_load(figure.axes[0], system, loads, by_load)
    if system.shape:
        _across_sets(figure.axes[-1], system)
    else:
        _against_count(figure.axes[-1], system)
    figure.axes[-1].set(ylabel="failure probability")
    legend(figure)
    _show_in_notebook(figure)
    return figure


def _against_load(axes: Axes, system: Any, loads: Any, by_load: dict[str, ndarray]) -> None:
    for label, chances in by_load.items():
        axes.semilogy(loads, chances, label=label)
    lowest = min(system.failure_probability() / 100 or 1, 1e-3)
    axes.set(xlabel="load y", ylabel="probability", ylim=(lowest, 2))


def _against_count(axes: Axes, system: Any) -> None:
    table = _by_component(system, {})
    axes.semilogy(table.r, table.failure, color="black", marker="o" if system.n <= 30 else "")
    axes.set(xlabel="components")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))


def _show_in_notebook(figure: Figure) -> None:
    """Without pyplot, and once: where the cell displays it, or else when the cell ends."""
    shell = get_ipython()
    is_shown = False

    def show() -> None:
        nonlocal is_shown
        is_shown = True
        display(refusal.notice() or Image(picture(figure)))

    def at_end_of_cell() -> None:
        shell.events.unregister("post_execute", at_end_of_cell)
        if not is_shown:
            show()

    figure._ipython_display_ = show  # type: ignore[attr-defined]
    figure._repr_png_ = lambda: picture(figure)  # type: ignore[attr-defined]
    if shell is not None:
        shell.events.register("post_execute", at_end_of_cell)


def _across_sets(axes: Axes, system: Any) -> None:
    """Along the longest axis of the array, with a line for each place on the others."""
    along = int(np.argmax(system.shape))

    def as_lines(values: Any) -> ndarray:
        return np.moveaxis(np.broadcast_to(values, system.shape), along, -1).reshape(-1, system.shape[along])

    if math.prod(system.shape) > MOST_LINES * system.shape[along]:
        raise InputError(f"a plot of shape {system.shape} would have over {MOST_LINES} lines: plot fewer values")
    varying = {name: as_lines(values) for name, values in arrays_among(system).items()}
    held = {name: values[:, 0] for name, values in varying.items() if (values == values[:, :1]).all()}
    moving = {name: values for name, values in varying.items() if name not in held}
    if not moving:
        moving = {"parameter set": as_lines(np.indices(system.shape)[along])}
    name, x = next(iter(moving.items()))
    for line, failure in enumerate(as_lines(system.failure_probability())):
        order = np.argsort(x[line])
        label = ", ".join(f"{key} = {significant(values[line])}" for key, values in held.items())
        axes.semilogy(x[line, order], failure[order], label=label or None, marker="o" if failure.size <= 12 else "")
    axes.set(xlabel=name, xscale="log" if 0 < 1e3 * x.min() <= x.max() else "linear")
