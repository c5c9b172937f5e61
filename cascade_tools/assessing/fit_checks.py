"""Tests of fitted laws against the measurements. docs/reference/assess.md gives the methods, and how often each fails.

A test passes if any of the laws behind the bound passes it, since the bound allows for each of them.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy import ndarray
from scipy import special, stats

from cascade.laws import FAMILIES
from cascade.output.number_format import significant
from cascade_engine.errors import InputError
from cascade_engine.fitting.fits import Fit, fit_sample
from cascade_engine.intervals.fiducial import fiducial_laws
from cascade_tools.assessing.measured_samples import MeasuredSample, laws_of
from cascade_tools.assessing.phrases import count_of, family_name, listed, measured
from cascade_tools.measurements.measured_column import MeasuredColumn

# A test fails when the laws give what was measured a smaller chance than its level.
EXTREMES_LEVEL = 0.01
PAIRS_LEVEL = 0.03  # the laws were fitted to these very pairs, so false alarms are rarer than this
# The whole sample fails when a law strays from it by more than both of these.
LEAST_GAP = 0.05
GAP_TIMES_ROOT_SIZE = 1.1  # near Lilliefors's limit for a level of 1 in 1,000
FEWEST_FOR_EXTREMES = 6  # values
FEWEST_FOR_SHAPE = 3
MOST_QUOTED = 4  # more extreme values than this are given as a range
RANKS = np.union1d(np.arange(1, 7), 2 ** np.arange(3, 22))  # of the extremes that are tested: 1 to 6, 8, 16, ...
DRAWS = 512  # of the laws that judge the extremes
REPLICATES = 2000  # simulated samples, in the test of pairs
GRID = special.expit(np.linspace(-14, 14, 71))  # the shares at which that test cuts a law into cells
Columns = Mapping[str, MeasuredColumn]  # by role


@dataclass(frozen=True)
class FitCheck:
    """`passed` is None where the data do not allow the test. `finding` is a sentence."""

    name: str
    passed: bool | None
    finding: str


def check_fits(
    sides: Mapping[str, MeasuredSample], known: Mapping[str, Any], behind: Sequence[tuple[Any, Any]], seed: int
) -> tuple[FitCheck, ...]:
    """Every test. `behind` holds the pairs of fits that the bound allows for, the best first."""
    rng = np.random.default_rng(seed)
    checks = []
    for role, fits in zip(("strength", "stress"), zip(*behind, strict=True), strict=True):
        if side := sides.get(role):
            distinct = list({each.family: each for each in fits}.values())
            checks.append(check_extremes(role, side.column, distinct, rng))
            checks.append(check_shape(role, side, distinct))
    columns = {role: side.column for role, side in sides.items()}
    # A constant is a law with one value.
    laws = {role: stats.rv_discrete(values=([x], [1])) if np.isscalar(x) else x for role, x in known.items()}
    return (*checks, check_pairs(columns, [laws_of(*pair, laws) for pair in behind], rng))


def check_extremes(role: str, column: MeasuredColumn, fits: Sequence[Fit], rng: np.random.Generator) -> FitCheck:
    """Can a law fitted to the other values account for the weakest strengths, or the largest stresses?"""
    extreme, noun = ("lowest", "strength") if role == "strength" else ("highest", "load")
    name = f"{extreme.capitalize()} {noun}s"
    tail = _WorstQuarter(column, low=role == "strength")
    unexplained = []  # for each law that fails, how many values it cannot explain
    for fitted in fits if tail.extremes.size else ():
        try:
            p_value, count = tail.p_value(fitted.family, rng)
        except InputError:  # too little is left to fit
            continue
        if p_value >= EXTREMES_LEVEL:
            law = family_name(fitted.family)
            return FitCheck(name, True, f"The {law} law accounts for the {extreme} measured {noun}s.")
        unexplained.append(count)
    if not unexplained:
        return FitCheck(name, None, f"There are too few distinct {noun}s to test the {extreme} against the rest.")
    count = unexplained[0]
    values = [tail.quoted(value, column.unit) for value in tail.extremes[:count]]
    which = listed(values) if count <= MOST_QUOTED else f"from {values[-1]} to {values[0]}"
    return FitCheck(
        name,
        False,
        f"The {role} law cannot account for {count_of(count, f'measured {noun}')} ({which}): the rest of the data "
        f"make values so {'low' if role == 'strength' else 'high'} very unlikely. Unless that is an error of "
        "measurement, the failure probability may be far above its bound.",
    )


class _WorstQuarter:
    """The most harmful quarter of a sample. Values are multiplied by `sign`, so that larger is worse."""

    def __init__(self, column: MeasuredColumn, low: bool) -> None:
        self.sign = -1 if low else 1
        self.least, self.most = (-column.upper, -column.lower) if low else (column.lower, column.upper)
        known = np.sort(self.least[np.isfinite(self.least)])[::-1]
        gaps = -np.diff(known)
        # A rounded value may be half a step less extreme than it was written.
        self.slack = gaps[gaps > 0].min() / 2 if gaps.any() else 0.0
        quarter = max(2, known.size // 4)
        self.edge = known[quarter] + self.slack if known.size >= FEWEST_FOR_EXTREMES else np.inf
        self.extremes = known[known > self.edge]

    def quoted(self, extreme: float, unit: str) -> str:
        is_limit = (self.most[self.least == extreme] > extreme).all()
        value = measured(self.sign * extreme, unit)
        return f"{'above' if self.sign > 0 else 'below'} {value}" if is_limit else value

    def _beyond(self, law: Any, values: Any) -> ndarray:
        return law.sf(values) if self.sign > 0 else law.cdf(-values)

    def _fit_to_the_rest(self, family: str) -> Fit:
        """The extremes count only as lying past the edge, so they cannot widen the law that judges them."""
        hidden = self.least > self.edge
        least = np.where(hidden, self.edge, self.least)
        most = np.where(hidden, np.inf, self.most)
        bounds = np.sort(self.sign * np.column_stack([least, most]), axis=1)
        return fit_sample(stats.CensoredData(interval=bounds), FAMILIES[family], "the sample")

    def p_value(self, family: str, rng: np.random.Generator) -> tuple[float, int]:
        """The chance of extremes like ours, and how many of them are the hardest to explain."""
        rest = self._fit_to_the_rest(family)
        size = self.extremes.size
        last_rank = max(min(size, 2), size // 2)  # the outer half of the extremes, but two if there are two
        ranks = RANKS[: np.searchsorted(RANKS, last_rank, side="right")]
        laws = fiducial_laws(rest, DRAWS, rng)
        with np.errstate(all="ignore"):
            outer = self._beyond(laws, self.extremes[ranks - 1, None] - self.slack)
            further = outer / self._beyond(laws, self.edge)
        further = np.nan_to_num(further, nan=1.0).clip(0, 1)
        past_edge = size + self._censored_past_edge(rest.law)
        chances = stats.binom.sf(ranks[:, None] - 1, past_edge, further).mean(axis=1)
        # Bonferroni's allowance for trying several ranks, with most of the level spent on the outermost.
        weights = 1 / np.arange(1, ranks.size + 1)
        p_value = (chances * weights.sum() / weights).min()
        worst = ranks.size - 1 - int(np.argmin(chances[::-1]))  # of equal chances, the one with the most values
        return float(p_value), int(ranks[worst])

    def _censored_past_edge(self, law: Any) -> int:
        """How many censored values are expected to lie past the edge, though their bounds do not say so."""
        across = (self.least <= self.edge) & (self.most > self.edge)
        past_least = self._beyond(law, self.least[across])
        past_most = self._beyond(law, self.most[across])
        past_edge = self._beyond(law, self.edge)
        with np.errstate(all="ignore"):
            return round(np.nansum((past_edge - past_most) / (past_least - past_most)))


def check_shape(role: str, side: MeasuredSample, fits: Sequence[Fit]) -> FitCheck:
    """Does a law follow the sample as a whole?"""
    name = "All strengths" if role == "strength" else "All loads"
    steps = side.steps
    if steps.firm.sum() < FEWEST_FOR_SHAPE:
        return FitCheck(name, None, f"Too few {role} values are known closely enough to test their law's shape.")
    bounded = np.isfinite(side.column.upper - side.column.lower).sum()
    limit = max(LEAST_GAP, GAP_TIMES_ROOT_SIZE / np.sqrt(bounded))
    for fitted in fits:
        gaps = np.abs(fitted.law.cdf(steps.values) - steps.shares)
        if gaps[steps.firm].max() <= limit:
            return FitCheck(name, True, f"The {family_name(fitted.family)} law follows the {role} data as a whole.")
    best = family_name(fits[0].family)
    return FitCheck(name, False, f"The {best} law does not follow the {role} data: see its figure.")


def check_pairs(columns: Columns, models: Sequence[tuple[Any, Any]], rng: np.random.Generator) -> FitCheck:
    """Do more measured pairs of a strength and a stress fail than `models` allow? Those are pairs of laws, best first."""
    name = "Pairs that fail"
    share = _failing_share(columns, *models[0])
    found = f"The load exceeds the strength in {significant(share * 100, 3)}% of all pairings of the measurements"
    if not share:
        return FitCheck(name, True, "No pairing of the measurements has the load above the strength.")
    if any(_chance_of_pairs(columns, *model, rng) >= PAIRS_LEVEL for model in models):
        return FitCheck(name, True, f"{found}, which the laws allow.")
    return FitCheck(name, False, f"{found}, which is more than the fitted laws allow: they are too hopeful.")


def _failing_share(columns: Columns, strength: Any, stress: Any) -> float:
    """Censored values count only where their bounds settle the matter."""
    if "stress" not in columns:
        return float(np.mean(stress.sf(columns["strength"].upper)))
    stresses = columns["stress"].lower
    if "strength" not in columns:
        return float(np.mean(strength.cdf(np.nextafter(stresses, -np.inf))))
    strengths = np.sort(columns["strength"].upper)
    return float(np.searchsorted(strengths, stresses).mean() / strengths.size)


def _chance_of_pairs(columns: Columns, strength: Any, stress: Any, rng: np.random.Generator) -> float:
    """How often samples from the laws fail as much as ours. Counting in cells makes any size equally quick."""
    laws = {"strength": strength, "stress": stress}
    edges = np.unique(np.concatenate([law.ppf(GRID) for law in laws.values()]))
    shares = {}
    for role, law in laws.items():
        cells = np.diff(law.cdf(edges), prepend=0, append=1).clip(0)
        shares[role] = cells[None]
        if role in columns:
            values = columns[role].upper if role == "strength" else columns[role].lower
            ours = np.bincount(np.searchsorted(edges, values), minlength=cells.size)
            simulated = rng.multinomial(values.size, cells / cells.sum(), REPLICATES)
            shares[role] = np.vstack([ours, simulated]) / values.size
    # In a load's own cell, half of the strengths count as weaker than it.
    weaker = np.cumsum(shares["strength"], axis=1) - shares["strength"] / 2
    failing = (weaker * shares["stress"]).sum(axis=1)
    as_measured = failing[0] * (1 - 1e-9)  # so that round-off does not break a tie
    return float(np.mean(failing[1:] >= as_measured))
