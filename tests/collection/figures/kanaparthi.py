from functools import partial

from curves import named, number_in, plain_marginals, printed, stacked
from scipy import stats


def weibull(shape, sigma_sq):
    return stats.weibull_min(shape, scale=(2 * sigma_sq) ** (1 / shape))


def exponential(shape, sigma_sq):
    """The law for which the paper's formula is exact."""
    return stats.expon(scale=2 * sigma_sq / shape)


def marginals(law, lambda1, lambda2, sigma1_sq, sigma2_sq):
    return plain_marginals(law(lambda1, sigma1_sq), law(lambda2, sigma2_sq), [1] * 4)


def model(panel, series, x, saved):
    return weibull(number_in(series), 1).pdf(x)


def both_ways(number, varied, panel, series, x, saved):
    table = printed("kanaparthi", number)
    if series == "printed":
        return stacked(table, list(table)[4:])
    inputs = table.set_index(varied, drop=False).loc[x].to_numpy()[:, :4]
    return named(series, marginals(exponential if panel == 1 else weibull, *inputs.T))


figure1, figure4, figure5, figure6 = (partial(both_ways, number, "lambda2") for number in (1, 4, 5, 6))
figure2, figure3 = (partial(both_ways, number, "lambda1") for number in (2, 3))


def correction(panel, series, x, saved):
    law = {"formula (11)": exponential, "stated densities": weibull}[series]
    return named("R₄", marginals(law, 4, x, 0.025, 0.0625))
