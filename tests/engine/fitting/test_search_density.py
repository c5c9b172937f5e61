"""A search calls the formulas of SciPy's families without SciPy's checks, so the two ways must agree."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.stats._distr_params import distcont

from cascade_engine.fitting import any_family
from cascade_engine.tails.scipy_laws import shape_names

LEFT_OUT = {"ksone", "kstwo", "levy_stable", "studentized_range", "erlang"}  # four are slow, and one warns


@pytest.mark.parametrize(("name", "shapes"), [each for each in distcont if each[0] not in LEFT_OUT])
@np.errstate(all="ignore")
def test_the_log_density_of_a_search_is_scipys(name, shapes):
    """Inside the support, outside it and at its ends, and with an invalid scale among the trials."""
    family = getattr(stats, name)
    near = {
        key: value * np.array([[1], [1], [1.01]]) for key, value in zip(shape_names(family), shapes, strict=True)
    }
    around = np.linspace(-7.1, 9.3, 23)
    ends = [end for end in family.support(*shapes) if np.isfinite(end)]
    for x, scales in [(around, [1, 2, 0.5]), (np.append(around, ends), [1, 2, 0.5]), (around, [1, 2, -1])]:
        arguments = near | {"loc": 0.0, "scale": np.array(scales, float)[:, None]}
        assert_allclose(any_family._logpdf(family, x, **arguments), family.logpdf(x, **arguments), rtol=1e-12)
