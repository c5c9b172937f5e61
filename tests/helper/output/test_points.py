"""Whatever kind of mark shows a result, its numbers are saved with the figure."""

from cascade.output.figure_files import plotted
from cascade.output.plots import panels


def test_every_kind_of_mark_is_read_back():
    figure, (left, right) = panels(2)
    left.plot([1, 2], [3, 4], label="line")
    left.axhline(9)
    left.scatter([5], [6], label="dots")
    left.fill_between([1, 2], [0, 1], [7, 8], label="band")
    right.bar([1, 2], [0.5, 0.25], label="bars")
    right.barh([3], [0.75], label="lying")
    right.errorbar([4], [2], yerr=[0.5], label="mean")
    points = plotted(figure).groupby(["panel", "series"])
    assert {key: each[["x", "y"]].values.tolist() for key, each in points} == {
        (1, "line"): [[1, 3], [2, 4]],
        (1, "dots"): [[5, 6]],
        (1, "band (lower)"): [[1, 0], [2, 1]],
        (1, "band (upper)"): [[1, 7], [2, 8]],
        (2, "bars"): [[1, 0.5], [2, 0.25]],
        (2, "lying"): [[3, 0.75]],
        (2, "mean"): [[4, 2]],
        (2, "mean (lower)"): [[4, 1.5]],
        (2, "mean (upper)"): [[4, 2.5]],
    }
