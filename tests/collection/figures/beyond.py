from types import SimpleNamespace

import numpy as np
from curves import mean_of, number_in
from scipy import special, stats

STRENGTH, STRESS = stats.weibull_min(5, scale=400), stats.weibull_min(2, scale=300)
EACH = {"needed": 2, "switch": 0.95, "strength_correlation": 0.5, "attacks": 50}


def largest(count):
    return SimpleNamespace(
        ppf=lambda p: STRESS.isf(-np.expm1(np.log(p) / count)),
        isf=lambda p: STRESS.isf(-np.expm1(np.log1p(-p) / count)),
    )


def by_standbys(most, k=0.8, needed=1, switch=1, strength_correlation=0, attacks=1):
    """The failure probability with 0 to `most` standbys, by following the count of bolts that hold."""
    rho = strength_correlation
    batch, weights = special.roots_hermitenorm(120 if rho else 1)

    def given(y):
        held, jammed, found = [1.0] + [0.0] * (needed - 1), 0, []
        for index in range(1, needed + most + 1):
            score = stats.norm.isf(STRENGTH.sf(k ** max(0, index - needed) * y))
            fails = special.ndtr((score - np.sqrt(rho) * batch) / np.sqrt(1 - rho))
            if index > needed:
                jammed, held = jammed + (1 - switch) * sum(held), [switch * each for each in held]
            held = [each * fails + fewer * (1 - fails) for each, fewer in zip(held, [0, *held], strict=False)]
            found.append((jammed + sum(held)) @ weights[:, None] / weights.sum())
        return np.array(found[needed - 1 :])

    return mean_of(given, largest(attacks))[:, 0]


def needed(panel, series, x, saved):
    return by_standbys(int(x.max()), needed=int(number_in(series)))


def switch(panel, series, x, saved):
    return by_standbys(int(x.max()), switch=number_in(series))


def correlation(panel, series, x, saved):
    k = number_in(series)
    one_strength = mean_of(lambda y: STRENGTH.cdf(k**3 * y), STRESS)[0]
    return [one_strength if rho == 1 else by_standbys(3, k, strength_correlation=rho)[-1] for rho in x]


def attacks(panel, series, x, saved):
    if series == "the same bolts":
        return [by_standbys(3, attacks=count)[-1] for count in x]
    return 1 - (1 - by_standbys(3)[-1]) ** x


def all_four(panel, series, x, saved):
    name = series.split()[0]
    return by_standbys(int(x.max()), **{"all": EACH, "as": {}}.get(name, {name: EACH.get(name)}))


correlation.rtol = needed.rtol = switch.rtol = all_four.rtol = 1e-4
