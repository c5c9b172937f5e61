"""Accuracy and speed against OpenTURNS and `reliability`, each at its default settings."""

import contextlib
import io
import json
import multiprocessing
import time
import timeit
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import openturns as ot
from reliability import Distributions, Other_functions
from scipy import special, stats

from cascade import Cascade

DATA = Path(__file__).parents[1] / "tests" / "data"
CASES, STRUCTURES = (json.loads((DATA / f"reference_{name}.json").read_text()) for name in ("cases", "structures"))
WEIBULL = CASES[0]
PATIENCE = 60  # seconds for one tool on one case
NAMES = (
    "units of pascals",
    "units of 1e-9",
    "heavy-tailed stress",
    "uniform laws with kinks",
    "deep cascade, tiny failure",
)


def normal_pair(name: str, strength: tuple, stress: tuple) -> dict[str, Any]:
    laws = [{"family": "norm", "shapes": [], "loc": loc, "scale": scale} for loc, scale in (strength, stress)]
    failure = special.ndtr((stress[0] - strength[0]) / (strength[1] ** 2 + stress[1] ** 2) ** 0.5)
    return {
        "name": name,
        "strength": laws[:1],
        "stress": laws[1],
        "stress_factors": [1],
        "failure_probability": failure,
    }


def first_of(case: dict, n: int) -> dict[str, Any]:
    """A reference case with correlated strengths, cut to its first n components."""
    return case | {
        "name": f"{case['name']}, correlation {case['strength_correlation']}",
        "strength": case["strength"][:n],
        "stress_factors": [case["k"] ** i for i in range(n)],
        "failure_probability": case["failure_probability"] + sum(case["marginals"][n:]),
    }


def ours(case: dict) -> Callable[[], float]:
    specs = {json.dumps(spec): spec for spec in (*case["strength"], case["stress"])}
    laws = {
        key: getattr(stats, spec["family"])(*spec["shapes"], spec["loc"], spec["scale"])
        for key, spec in specs.items()
    }
    strength = [laws[json.dumps(spec)] for spec in case["strength"]]
    stress = laws[json.dumps(case["stress"])]
    return lambda: Cascade(
        strength=strength,
        stress=stress,
        stress_factors=case["stress_factors"],
        strength_correlation=case.get("strength_correlation", 0),
    ).failure_probability()


def openturns(case: dict) -> Callable[[], float]:
    def law(family: str, shapes: list, loc: float, scale: float) -> Any:
        return {
            "norm": lambda: ot.Normal(loc, scale),
            "weibull_min": lambda: ot.WeibullMin(scale, shapes[0], loc),
            "lognorm": lambda: ot.LogNormal(special.xlogy(1, scale), shapes[0], loc),
            "uniform": lambda: ot.Uniform(loc, loc + scale),
            "gumbel_r": lambda: ot.Gumbel(scale, loc),
            "lomax": lambda: ot.Pareto(scale, shapes[0], loc - scale),
        }[family]()

    # Dividing a strength by its factor divides its location and scale, which keeps OpenTURNS on its own formulas.
    pairs = zip(case["strength"], case["stress_factors"], strict=True)
    strengths = [
        law(**spec | {"loc": spec["loc"] / factor, "scale": spec["scale"] / factor}) for spec, factor in pairs
    ]
    stress = law(**case["stress"])
    if correlation := case.get("strength_correlation"):
        n = len(strengths)
        copula = ot.NormalCopula(ot.CorrelationMatrix((correlation + (1 - correlation) * np.eye(n)).tolist()))
        return lambda: (ot.MaximumDistribution(ot.JointDistribution(strengths, copula)) - stress).computeCDF(0.0)
    return lambda: ((ot.MaximumDistribution(strengths) if strengths[1:] else strengths[0]) - stress).computeCDF(0.0)


def reliability(case: dict) -> Callable[[], float] | None:
    if len(case["strength"]) > 1:
        return None  # it has no cascades

    def law(family: str, shapes: list, loc: float, scale: float) -> Any:
        if family == "norm":
            return Distributions.Normal_Distribution(mu=loc, sigma=scale)
        return Distributions.Weibull_Distribution(alpha=scale, beta=shapes[0])

    strength = law(**case["strength"][0])
    stress = law(**case["stress"])
    both_normal = case["strength"][0]["family"] == case["stress"]["family"] == "norm"
    function = Other_functions.stress_strength_normal if both_normal else Other_functions.stress_strength
    return lambda: function(stress=stress, strength=strength, show_plot=False, print_results=False, warn=False)


def trial(tool: Callable, case: dict) -> str:
    ot.Log.Show(ot.Log.NONE)
    if (function := tool(case)) is None:
        return ""
    times: list[float] = []
    while len(times) < 20 and sum(times) < 2:
        start = time.perf_counter()
        try:
            with contextlib.redirect_stdout(io.StringIO()):
                value = function()
        except Exception as error:
            return type(error).__name__
        times.append(time.perf_counter() - start)
    milliseconds = float(f"{min(times) * 1e3:.2g}")
    return f"{abs(value / case['failure_probability'] - 1):.0e}, {milliseconds:,g} ms"


def limited_trial(tool: Callable, case: dict) -> str:
    """In a process of its own, since a call into OpenTURNS cannot be interrupted."""
    with multiprocessing.Pool(1) as pool:
        try:
            return pool.apply_async(trial, (tool, case)).get(PATIENCE)
        except multiprocessing.TimeoutError:
            return f"over {PATIENCE} s"


def many_systems(count: int = 10_000) -> str:
    """One call of ours against a loop over OpenTURNS, for Weibull strengths under a Gumbel stress."""
    scales = np.linspace(300, 600, count)
    stress = ot.Gumbel(35, 220)

    def in_one_call() -> Any:
        return Cascade(
            strength=stats.weibull_min(10, scale=scales), stress=stats.gumbel_r(220, 35)
        ).failure_probability()

    def in_a_loop() -> Any:
        return [(ot.WeibullMin(scale, 10) - stress).computeCDF(0.0) for scale in scales]

    gap = np.abs(in_one_call() / in_a_loop() - 1).max()
    tries = [
        [timeit.timeit(task, number=1, timer=time.process_time) for task in (in_one_call, in_a_loop)]
        for _ in range(5)
    ]
    fast, slow = np.min(tries, axis=0)
    return f"{count:,} systems: {fast:.2f} s, {slow / fast:.1f} times as fast as OpenTURNS; they agree to {gap:.0e}"


if __name__ == "__main__":
    one = WEIBULL | {"name": "one Weibull component", "strength": WEIBULL["strength"][:1], "stress_factors": [1]}
    cases = [
        WEIBULL,
        *(case for case in CASES if case["name"] in NAMES),
        *(
            first_of(case, n)
            for case in STRUCTURES
            if case["name"] in ("bolts from one batch", "strongly dependent, rare failure")
            for n in (2, 3, 4)
        ),
        one | {"failure_probability": 1 - WEIBULL["marginals"][0]},
        normal_pair("N(400, 30) against N(250, 25)", (400, 30), (250, 25)),
        normal_pair("N(300, 20) against N(20, 20)", (300, 20), (20, 20)),
    ]
    print(f"| Case | n | Q | cascade | OpenTURNS {ot.__version__} | reliability |\n|---|--:|--:|---|---|---|")
    for case in cases:
        truth = case["failure_probability"]
        results = " | ".join(limited_trial(tool, case) for tool in (ours, openturns, reliability))
        print(f"| {case['name']} | {len(case['strength'])} | {truth:.1e} | {results} |", flush=True)
    print(many_systems())
