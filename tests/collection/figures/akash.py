import numpy as np
from curves import number_in
from scipy import integrate, stats


def mixed(method, x, theta):
    share = theta**2 / (theta**2 + 2)
    return share * method(x, 1, scale=1 / theta) + (1 - share) * method(x, 3, scale=1 / theta)


def law(panel, series, x, saved):
    theta = number_in(series)
    return mixed(stats.gamma.pdf, x, theta) / (1 if panel == 1 else mixed(stats.gamma.sf, x, theta))


def attenuation(panel, series, x, saved):
    def all_fail(y):
        fails = mixed(stats.gamma.cdf, y * x ** np.arange(4)[:, None], number_in(series))
        return fails.prod(axis=0) * mixed(stats.gamma.pdf, y, 1.5)

    return 1 - integrate.quad_vec(all_fail, 0, 40)[0]


def estimators(panel, series, x, saved):
    table = saved("estimators")
    return table[table.method == series.split()[-1]].mse
