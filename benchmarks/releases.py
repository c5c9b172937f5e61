"""This checkout beside an earlier one, in CPU time: `python benchmarks/releases.py CHECKOUT [WORD]`.

Each has a process of its own, and they take turns at each task, in case the machine's load drifts.
"""

import multiprocessing
import sys
import time
from collections.abc import Callable
from pathlib import Path

SECONDS = 3  # for a task, in each checkout; and at least three tries


def tasks() -> dict[str, Callable[[], object]]:
    import numpy as np
    import sympy
    from scipy import stats

    import cascade

    weibull = stats.weibull_min(5, scale=400)
    load = stats.weibull_min(2, scale=300)
    four = {"strength": weibull, "stress": load, "n": 4, "k": 0.8}
    under_gumbel = {"strength": stats.weibull_min(10, scale=420), "stress": stats.gumbel_r(220, 35)}
    systems = {
        "one component, Weibull under Weibull": {"strength": weibull, "stress": load},
        "one component, Weibull under Gumbel": under_gumbel,
        "one component, normal under normal": {"strength": stats.norm(400, 30), "stress": stats.norm(250, 25)},
        "10,000 of one component": under_gumbel
        | {"strength": stats.weibull_min(10, 0, np.linspace(300, 600, 10**4))},
        "four components": four,
        "1,000 systems of four": four | {"strength": stats.weibull_min(np.linspace(3, 7, 1000), scale=400)},
        "1,000 components": four | {"n": 1000},
        "needed, switch and attacks": four | {"needed": 2, "switch": 0.95, "attacks": 50},
        "correlated strengths": four | {"strength_correlation": 0.5},
        "correlated strengths, fresh stresses and Student's t": four
        | {"strength": stats.t(5, 400, 30), "stress": stats.t(4, 250, 30)}
        | {"strength_correlation": 0.5, "shared_stress": False},
    }
    x, t, s, k = sympy.symbols("x t s k", positive=True)
    akash = 1 - (1 + t * x * (t * x + 2) / (t**2 + 2)) * sympy.exp(-t * x)
    samples = {
        "strength": weibull.rvs(30, random_state=1),
        "stress": load.rvs(30, random_state=2),
        "n": 3,
        "k": 0.8,
    }
    named, auto = ({"strength_family": family, "stress_family": family, "rng": 1} for family in ("weibull", "auto"))

    def closed_form() -> object:
        sympy.core.cache.clear_cache()
        return cascade.closed_form(strength=akash, stress=akash.subs(t, s), x=x, n=4, k=k)

    return {
        name: lambda given=given: cascade.Cascade(**given).failure_probability() for name, given in systems.items()
    } | {
        "simulating a million systems": lambda: cascade.Cascade(**four).simulate(10**6, rng=1),
        "closed forms for four Akash components": closed_form,
        "a Weibull estimate": lambda: cascade.estimate(**samples, **named),
        "an estimate with auto": lambda: cascade.estimate(**samples, **auto),
        "a Weibull study": lambda: cascade.study(**four, **named, sizes=30, progress=False),
    }


def load_tasks(checkout: Path) -> None:
    global TASKS
    sys.path.insert(0, str(checkout))
    TASKS = tasks()
    assert Path(sys.modules["cascade"].__file__).is_relative_to(checkout)


def names() -> list[str]:
    return list(TASKS)


def best_time(name: str) -> float:
    """Of as many calls as fit in a twentieth of a second."""
    times: list[float] = []
    while sum(times) < 0.05:
        start = time.process_time()
        TASKS[name]()
        times.append(time.process_time() - start)
    return min(times)


if __name__ == "__main__":
    checkouts = Path(__file__).resolve().parents[1], Path(sys.argv[1]).resolve()
    ours, theirs = (multiprocessing.get_context("spawn").Pool(1, load_tasks, (each,)) for each in checkouts)
    for name in (name for name in ours.apply(names) if "".join(sys.argv[2:]) in name):
        tries = []
        end = time.monotonic() + 2 * SECONDS
        while len(tries) < 3 or time.monotonic() < end:
            tries.append([each.apply(best_time, (name,)) for each in (ours, theirs)])
        now, before = map(min, zip(*tries, strict=True))
        print(f"| {name} | {now * 1e3:,.3g} ms | {before / now:.2f} |", flush=True)
