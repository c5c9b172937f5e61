"""What a study reports on: the reliability, the fitted parameters and each R(r)."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy import ndarray

from cascade_engine.errors import InputError
from cascade_engine.fitting.coordinates import shape_names
from cascade_engine.fitting.fits import Fit
from cascade_engine.intervals.law_pairs import LawPair
from cascade_engine.intervals.settings import Estimand

KINDS = "reliability", "parameters", "marginals"


class Quantities:
    """Values stand along the last axis. The first is always the reliability less 1, which keeps its digits."""

    def __init__(self, kinds: Sequence[str], estimand: Estimand, laws: dict[str, Any], pilot: LawPair) -> None:
        if not kinds or not set(kinds) <= set(KINDS):
            raise InputError(f"quantities must name some of {', '.join(KINDS)}, not {kinds!r:.60}")
        system = estimand.one_system(**laws)
        self.estimand, self._failure = estimand, system.failure_probability()
        self._count = system.n if "marginals" in kinds else 0
        self._parameters: dict[tuple[str, str], float] = {}
        if "parameters" in kinds:
            for side, fitted in pilot.fits.items():
                self._parameters |= _true_parameters(side, laws[side], fitted)
        self.truth = {"reliability": system.reliability()}
        self.truth |= {f"R({index + 1})": system.marginals()[index] for index in range(self._count)}
        self.truth |= {" ".join(key): value for key, value in self._parameters.items()}
        self.wanted = list(self.truth)[0 if "reliability" in kinds else 1 :]
        self.limits = np.transpose([(-1, 0), *[(0, 1)] * self._count, *[(-np.inf, np.inf)] * len(self._parameters)])

    def at(self, pair: LawPair, points: ndarray, rtol: float = 1e-6) -> ndarray:
        outcomes, fitted = self.estimand.outcomes(**pair.laws_at(points), rtol=rtol), pair.parameters_at(points)
        missing = np.full(points.shape[:-1], np.nan)  # where a fit had to hold a parameter
        parameters = [fitted[side].get(name, missing)[..., None] for side, name in self._parameters]
        return np.concatenate([-outcomes[..., -1:], outcomes[..., : self._count], *parameters], axis=-1)

    def errors(self, results: ndarray) -> ndarray:
        """From results (..., quantity, 3). An infinite one counts as none."""
        truth = np.array([-self._failure, *list(self.truth.values())[1:]])
        return np.where(np.isfinite(results), results - truth[:, None], np.nan)


def _true_parameters(side: str, law: Any, fitted: Fit) -> dict[tuple[str, str], float]:
    family: Any = fitted.law.dist
    if isinstance(getattr(law, "dist", None), type(family)) and law.dist.shapes == family.shapes:
        shapes, loc, scale = law.dist._parse_args(*law.args, **law.kwds)
        true = {"loc": loc, "scale": scale} | dict(zip(shape_names(family), shapes, strict=True))
        x = law.ppf([0.1, 0.5, 0.9])
        if np.allclose(family.cdf(x, **true | fitted.fixed), law.cdf(x), rtol=1e-6):
            return {(side, name): float(true[name]) for name in fitted.parameters}
    raise InputError(
        f"the {side} parameters have no true values: give {side} as a law of {side}_family, "
        f"with the values that the fit holds, {fitted.fixed}"
    )
