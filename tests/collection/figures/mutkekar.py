import numpy as np
from curves import plain_marginals, printed
from scipy import stats


def correction(panel, series, x, saved):
    if series == "printed":
        return printed("mutkekar", 1).query("m == 0.25").R
    strength, stress, factor = stats.expon(scale=2), stats.expon(), x / 0.25

    def alone(factor):
        return plain_marginals(strength, stress, [factor])[0]

    return {
        "equation (3)": 1 - plain_marginals(strength, stress, [1 + 0 * x, factor])[-1],
        "shortened formula": 2 / 3 + 0.5 / (1 + 0.5 * (factor + 1)),
        "fresh stresses": 1 - (1 - alone(1)) * (1 - alone(factor)),
        "as worded": np.maximum(alone(1), alone(factor)),
    }[series]
