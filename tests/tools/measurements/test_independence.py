from pathlib import Path

import numpy as np
import pytest
from scipy import signal, stats

from cascade import read_measurements


def series(size, rng):
    time, noise = np.linspace(0, 1, size), rng.normal(size=size)
    return {
        "a curve to its peak": 900 * np.sin(1.4 * time),
        "a curve with a break": np.append(900 * time[:-2] ** 0.8, [120, 15]),
        "a curve past its peak": 900 * np.sin(2.6 * time),
        "a stiffening curve": 900 * time**2,
        "a noisy ramp": 900 * time + 15 * noise,
        "a relaxation": 900 * np.exp(-2 * time),
        "two specimens' curves": 900 * (2 * time % 1) + 0.3 * noise,
        "cycles": 300 + 100 * np.sin(np.arange(size) / 3) + 5 * noise,
        "a logger": 300 + 10 * signal.lfilter([1], [1, -0.95], noise),
    }


def samples(size, rng):
    values = 400 * rng.weibull(8, size)
    return {
        "as tested": values,
        "rising": np.sort(values),
        "falling": np.sort(values)[::-1],
        "sorted and coarse": np.sort(values.round(-1)),
        "sorted with a slip": np.sort(values)[np.r_[0:5, 6, 5, 7:size]],
        "sorted batch by batch": np.sort(values.reshape(3, -1)).ravel(),
        "drifting slightly": values + np.linspace(0, 40, size),
        "quantiles": stats.norm(400, 30).ppf((np.arange(size) + 0.5) / size),
    }


def is_cautioned(read, values):
    return any("independent" in each for each in read("|".join(["load", *map("{:.1f}".format, values)])).cautions)


def test_one_curve_names_its_peak():
    (caution,) = read_measurements(Path(__file__).with_name("faults") / "one_curve.csv").cautions
    assert "curve" in caution and "905.5 N" in caution


@pytest.mark.parametrize("size", [60, 300])
def test_a_smooth_series_earns_a_caution(read, size):
    assert not [
        name for name, each in series(size, np.random.default_rng(1)).items() if not is_cautioned(read, each)
    ]


@pytest.mark.parametrize("size", [12, 60, 300])
def test_a_sample_earns_none_in_any_usual_order(read, size):
    assert not [name for name, each in samples(size, np.random.default_rng(1)).items() if is_cautioned(read, each)]
