"""The three laws of the papers that SciPy lacks, and the ten families that can be fitted by name."""

import numpy as np
from numpy import ndarray
from scipy import special, stats

from cascade_engine.fitting.named_families import NamedFamily, log_one_minus_exp
from cascade_engine.tails.scipy_laws import accurate_in_both_tails


@accurate_in_both_tails
class Lindley(stats.rv_continuous):
    """This SciPy family is the Lindley law, with density theta**2 / (1 + theta) * (1 + x) * exp(-theta * x) for x > 0.

    Args:
        theta: The rate. It is positive.

    Examples:
        >>> import cascade
        >>> print(f"{cascade.lindley(theta=2).mean():.4f}")
        0.6667
    """

    def _logpdf(self, x: ndarray, theta: ndarray) -> ndarray:
        return 2 * np.log(theta) - np.log1p(theta) + np.log1p(x) - theta * x

    def _pdf(self, x: ndarray, theta: ndarray) -> ndarray:
        return np.exp(self._logpdf(x, theta))

    def _cdf(self, x: ndarray, theta: ndarray) -> ndarray:
        # As a mixture of an exponential and a gamma law, both terms are positive.
        return (-theta * np.expm1(-theta * x) + special.gammainc(2, theta * x)) / (1 + theta)

    def _logsf(self, x: ndarray, theta: ndarray) -> ndarray:
        u = np.minimum(theta * x, 1e300)
        return np.where(u < 1, np.log1p(-np.minimum(self._cdf(x, theta), 0.9)), np.log1p(u / (1 + theta)) - u)

    def _sf(self, x: ndarray, theta: ndarray) -> ndarray:
        u = np.minimum(theta * x, 1e3)
        return (1 + u / (1 + theta)) * np.exp(-u)

    def _at_hazard(self, hazard: ndarray, theta: ndarray) -> ndarray:
        # The cumulative hazard is convex, so Newton's method falls straight to the root from an upper bound.
        u = np.minimum(hazard * (1 + theta) / theta, hazard + np.sqrt(hazard * (hazard + 2)))
        for _ in range(6):
            u = u + (self._logsf(u / theta, theta) + hazard) * (1 + theta + u) / (theta + u)
        return u / theta

    def _ppf(self, p: ndarray, theta: ndarray) -> ndarray:
        return self._at_hazard(-np.log1p(-p), theta)

    def _isf(self, p: ndarray, theta: ndarray) -> ndarray:
        return self._at_hazard(-np.log(p), theta)

    def _munp(self, n: int, theta: ndarray) -> ndarray:
        return special.gamma(n + 1) * (theta + n + 1) / (theta**n * (1 + theta))

    def _rvs(self, theta: ndarray, size: tuple[int, ...], random_state: np.random.Generator) -> ndarray:
        return random_state.standard_gamma(1 + (random_state.uniform(size=size) * (1 + theta) < 1)) / theta


@accurate_in_both_tails
class GeneralizedExponential(stats.rv_continuous):
    """This SciPy family is the generalized exponential law, with distribution function (1 - exp(-lam * x))**alpha for x > 0.

    Args:
        alpha: The shape, which is positive.
        lam: The rate, which is positive.

    Examples:
        >>> import cascade
        >>> print(f"{cascade.generalized_exponential(alpha=2, lam=3).cdf(0.5):.4f}")
        0.6035
    """

    def _logpdf(self, x: ndarray, alpha: ndarray, lam: ndarray) -> ndarray:
        return np.log(alpha * lam) - lam * x + (alpha - 1) * np.maximum(log_one_minus_exp(lam * x), -1e300)

    def _pdf(self, x: ndarray, alpha: ndarray, lam: ndarray) -> ndarray:
        return np.exp(self._logpdf(x, alpha, lam))

    def _cdf(self, x: ndarray, alpha: ndarray, lam: ndarray) -> ndarray:
        return np.exp(alpha * log_one_minus_exp(lam * x))

    def _sf(self, x: ndarray, alpha: ndarray, lam: ndarray) -> ndarray:
        return -np.expm1(alpha * log_one_minus_exp(lam * x))

    def _ppf(self, p: ndarray, alpha: ndarray, lam: ndarray) -> ndarray:
        return -log_one_minus_exp(-np.log(p) / alpha) / lam

    def _isf(self, p: ndarray, alpha: ndarray, lam: ndarray) -> ndarray:
        return -log_one_minus_exp(-np.log1p(-p) / alpha) / lam


@accurate_in_both_tails
class NewRayleighPareto(stats.rv_continuous):
    """This SciPy family is the new Rayleigh-Pareto law, with survival function exp(-(x / alpha)**lam / (2 * sigma**2)).

    Args:
        lam, alpha, sigma: The shape and two scales. All are positive.

    Examples:
        >>> import cascade
        >>> print(f"{cascade.new_rayleigh_pareto(lam=3, alpha=2, sigma=0.5).sf(1):.4f}")
        0.7788
    """

    def _pdf(self, x: ndarray, lam: ndarray, alpha: ndarray, sigma: ndarray) -> ndarray:
        return lam * (x / alpha) ** (lam - 1) / (2 * sigma**2 * alpha) * self._sf(x, lam, alpha, sigma)

    def _cdf(self, x: ndarray, lam: ndarray, alpha: ndarray, sigma: ndarray) -> ndarray:
        return -np.expm1(-((x / alpha) ** lam) / (2 * sigma**2))

    def _sf(self, x: ndarray, lam: ndarray, alpha: ndarray, sigma: ndarray) -> ndarray:
        return np.exp(-((x / alpha) ** lam) / (2 * sigma**2))

    def _ppf(self, p: ndarray, lam: ndarray, alpha: ndarray, sigma: ndarray) -> ndarray:
        return alpha * (-2 * sigma**2 * np.log1p(-p)) ** (1 / lam)

    def _isf(self, p: ndarray, lam: ndarray, alpha: ndarray, sigma: ndarray) -> ndarray:
        return alpha * (-2 * sigma**2 * np.log(p)) ** (1 / lam)


lindley = Lindley(a=0.0, name="lindley")
generalized_exponential = GeneralizedExponential(a=0.0, name="generalized_exponential")
new_rayleigh_pareto = NewRayleighPareto(a=0.0, name="new_rayleigh_pareto")

FAMILIES = {
    name: NamedFamily(name, distribution)
    for name, distribution in {
        "exponential": stats.expon,
        "rayleigh": stats.rayleigh,
        "weibull": stats.weibull_min,
        "gamma": stats.gamma,
        "normal": stats.norm,
        "lognormal": stats.lognorm,
        "gumbel_max": stats.gumbel_r,
        "gumbel_min": stats.gumbel_l,
        "lindley": lindley,
        "generalized_exponential": generalized_exponential,
    }.items()
}
