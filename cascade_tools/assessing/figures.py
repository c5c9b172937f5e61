"""The figures of an assessment, with their captions. Each has one panel, so that it stays legible on a phone."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from cascade.output.plots import panels
from cascade_tools.assessing.outcome import Outcome
from cascade_tools.assessing.phrases import family_name, percent
from cascade_tools.assessing.report_tables import caveat_of

MOST_POINTS = 300


def _panel() -> tuple[Figure, Axes]:
    figure, axes = panels(height=3.7)
    figure.set_figwidth(5.0)
    axes.set_yscale("log")
    # Written as in the tables. Typeset powers and minor ticks would also double the time to draw.
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_minor_locator(NullLocator())
    return figure, axes


def tail(result: Outcome, role: str) -> tuple[Figure, str]:
    """The harmful tail of one side: the measurements, and the laws that are nearest to them."""
    side, low = result.sides[role], role == "strength"
    families = {getattr(pair, f"{role}_fit").family for pair in (result.estimate, *result.rivals)}
    fits = sorted((each for each in side.fits if each.family in families), key=lambda each: each is not side.named)
    values, shares = side.steps.values, side.steps.shares if low else 1 - side.steps.shares
    floor = min(1e-4, 0.1 / side.column.values.size)
    reach = [each.law.ppf(floor) if low else each.law.isf(floor) for each in fits]
    least, most = side.column.values.min(), side.column.values.max()
    span = np.append(np.clip(reach, least - 2 * (most - least), most + 2 * (most - least)), [least, most])
    grid = np.linspace(span.min(), span.max(), 150)

    figure, axes = _panel()
    for each in fits:
        axes.plot(grid, each.law.cdf(grid) if low else each.law.sf(grid), label=family_name(each.family))
    shown = np.arange(values.size)
    if values.size > MOST_POINTS:  # every extreme value, and fewer of the rest
        outermost = np.unique(np.geomspace(1, values.size, MOST_POINTS).round().astype(int))
        shown = outermost - 1 if low else values.size - outermost
    axes.plot(values[shown], shares[shown], "o", markersize=3.5, color="0.15", label="measured")
    unit = f" ({result.data.unit.replace('$', '')})" if result.data.unit else ""
    axes.set(ylim=(floor, 1.3), xlabel=f"{role}{unit}", ylabel=f"share {'below' if low else 'above'} it")
    end = "low" if low else "high"
    return figure, f"The {end} tail of the {role}. Past the last point, the laws are all that is known."


def across_k(result: Outcome) -> tuple[Figure, str]:
    """The bound against the number of components, with a line for each k."""
    question = result.question
    counts = np.arange(question.needed, question.most_components + 1)
    bounds = {k: [each.failure_upper_bound for each in row[counts[0] - 1 :]] for k, row in result.by_k.items()}
    figure, axes = _panel()
    for k, row in bounds.items():
        axes.plot(counts[: len(row)], row, marker=".", label=f"k = {k:g}")
    axes.axhline(question.target, color="0.4", linewidth=1, linestyle="-", label="target")
    lowest = max(min(map(min, bounds.values())), min(question.target, bounds[question.k][0]) * 1e-6)
    axes.set(
        xlabel="components n",
        xticks=counts[:: 1 + counts.size // 13],
        ylabel=f"{percent(question.confidence)} upper bound on failure",
        ylim=(min(lowest, question.target) / 10, min(1.3, max(question.target, *map(max, bounds.values())) * 10)),
    )
    caption = "The bound against the number of components. A point under the target line meets the target."
    if any(len(row) < counts.size for row in bounds.values()):
        caption += " A line stops early where more components were not needed."
    return figure, f"{caption} {caveat_of(result, question.k_values)}".strip()
