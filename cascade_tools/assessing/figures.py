"""The figures of an assessment, with their captions. Each has one panel, so that it stays legible on a phone."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator
from numpy import ndarray

from cascade.output.plots import panels
from cascade_tools.assessing.outcome import Outcome
from cascade_tools.assessing.phrases import family_name, percent
from cascade_tools.assessing.report_tables import caveat_of

MOST_POINTS = 300
CURVE_POINTS = 150
MOST_TICKS = 12
LOWEST_SHARE = 1e-4  # a tail is drawn at least this far
DEEPEST_FALL = 1e-6  # a bound is followed down to this share of the target, or of its own start
TOP = 1.3  # of a logarithmic axis of probability, with room above 1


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
    side = result.sides[role]
    low = role == "strength"
    families = {getattr(pair, f"{role}_fit").family for pair in (result.estimate, *result.rivals)}
    fits = [each for each in side.fits if each.family in families]
    fits.sort(key=lambda each: each is not side.named)
    floor = min(LOWEST_SHARE, 0.1 / side.column.values.size)  # a decade under the last point, at least
    grid = _grid(side.column.values, [each.law.ppf(floor) if low else each.law.isf(floor) for each in fits])

    figure, axes = _panel()
    for each in fits:
        axes.plot(grid, each.law.cdf(grid) if low else each.law.sf(grid), label=family_name(each.family))
    shares = side.steps.shares if low else 1 - side.steps.shares
    shown = _places_to_show(shares.size, low)
    axes.plot(side.steps.values[shown], shares[shown], "o", markersize=3.5, color="0.15", label="measured")
    unit = f" ({result.data.unit.replace('$', '')})" if result.data.unit else ""
    axes.set(ylim=(floor, TOP), xlabel=f"{role}{unit}", ylabel=f"share {'below' if low else 'above'} it")
    end = "low" if low else "high"
    return figure, f"The {end} tail of the {role}. Past the last point, the laws are all that is known."


def _grid(values: ndarray, law_ends: list[float]) -> ndarray:
    """Points that span the values, and follow the laws past them for up to twice the values' range."""
    least, most = values.min(), values.max()
    margin = 2 * (most - least)
    ends = np.clip(law_ends, least - margin, most + margin)
    span = np.append(ends, [least, most])
    return np.linspace(span.min(), span.max(), CURVE_POINTS)


def _places_to_show(count: int, low: bool) -> ndarray:
    """Of many sorted values: every one at the harmful end, and fewer of the rest."""
    if count <= MOST_POINTS:
        return np.arange(count)
    ranks = np.unique(np.geomspace(1, count, MOST_POINTS).round().astype(int))
    return ranks - 1 if low else count - ranks


def across_k(result: Outcome) -> tuple[Figure, str]:
    """The bound against the number of components, with a line for each k."""
    question = result.question
    counts = np.arange(question.needed, question.most_components + 1)
    bounds = {k: [each.failure_upper_bound for each in row[counts[0] - 1 :]] for k, row in result.by_k.items()}
    figure, axes = _panel()
    for k, row in bounds.items():
        axes.plot(counts[: len(row)], row, marker=".", label=f"k = {k:g}")
    axes.axhline(question.target, color="0.4", linewidth=1, linestyle="-", label="target")
    drawn = [bound for row in bounds.values() for bound in row]
    deepest = min(question.target, bounds[question.k][0]) * DEEPEST_FALL
    lowest = min(max(min(drawn), deepest), question.target)
    highest = max(question.target, *drawn)
    axes.set(
        xlabel="components n",
        xticks=counts[:: 1 + counts.size // (MOST_TICKS + 1)],
        ylabel=f"{percent(question.confidence)} upper bound on failure",
        ylim=(lowest / 10, min(TOP, highest * 10)),
    )
    caption = "The bound against the number of components. A point under the target line meets the target."
    if any(len(row) < counts.size for row in bounds.values()):
        caption += " A line stops early where more components were not needed."
    return figure, f"{caption} {caveat_of(result, question.k_values)}".strip()
