import numpy as np
import pytest

from cascade_engine.errors import InputError

LOADS = np.array([243, 293, 283, 271, 195, 262, 238, 221, 249, 276, 230, 255, 255, 208, 203, 253])
STATISTICS = {
    "mean": f"{LOADS.mean():.1f}",
    "rounded mean": f"{LOADS.mean():.0f}",
    "median": f"{np.median(LOADS):g}",
    "sd": f"{LOADS.std(ddof=1):.1f}",
    "population sd": f"{LOADS.std():.2f}",
    "variance": f"{LOADS.var(ddof=1):.0f}",
    "cv": f"{LOADS.std(ddof=1) / LOADS.mean():.3f}",
    "range": np.ptp(LOADS),
    "least": LOADS.min(),
    "sum": LOADS.sum(),
    "n": LOADS.size,
}
BARE = "|".join(["load", *map(str, LOADS)])
NUMBERED = "|".join(["piece,load", *(f"{at},{load}" for at, load in enumerate(LOADS, 1))])
NAMED = "|".join(["site,load", *(f"{name},{load}" for name, load in zip("ABCDEFGHIJKLMNOP", LOADS, strict=True))])


@pytest.mark.slow
@pytest.mark.parametrize("statistic", STATISTICS)
@pytest.mark.parametrize(
    ("layout", "row"),
    [
        (BARE + "||{}", 19),
        (NUMBERED + "|középérték,{}", 18),
        (NUMBERED + "|,{}", 18),
        (NAMED + "||Ortalama,{}", 19),
    ],
    ids=["after a gap", "unknown label", "no id", "among names"],
)
def test_a_summary_is_known_by_its_value(read, statistic, layout, row):
    with pytest.raises(InputError, match=f"row {row}: .*keep_rows"):
        read(layout.format(STATISTICS[statistic]))
    data = read(layout.format(STATISTICS[statistic]), keep_rows=[row])
    assert data.stress.size == 17 and not any("summary" in each for each in data.cautions)


@pytest.mark.parametrize(
    "names", [["sd"], ["sum"], ["n"], ["variance"], ["mean", "sd"], ["rounded mean", "least", "n"]]
)
def test_with_neither_label_nor_gap(read, names):
    with pytest.raises(InputError, match="row 18"):
        read("|".join([BARE, *(str(STATISTICS[name]) for name in names)]))


@pytest.mark.parametrize(
    "label", ["Variance", "Range", "Mittelwert", "Écart-type", "Среднее", "平均値", "5% fractile"]
)
def test_a_known_label_needs_no_matching_value(read, label):
    for text in (NUMBERED, NAMED):
        with pytest.raises(InputError, match=f"row 18: '{label}'"):
            read(f"{text}|{label},250")


@pytest.mark.parametrize(
    ("text", "row"),
    [
        (BARE.replace("load|", f"load|{STATISTICS['mean']}|{STATISTICS['sd']}||"), 2),
        ("load|243|293|283|271|195|257.0||262|238|221|249|276|249.2", 7),
        ("batch,load|A,243|A,293|A,283|Mean of A,273|B,262|B,238|B,221", 5),
        ("strength,stress|310,243|340,293|385,283|362,271|349,195|,262|349.2,238|,221", 8),
        ("site,load|Nord,243|Sud,293|Est,283|Ouest,271|Centre,195|Keskmine,257|Hälve,39.4", 7),
        (NAMED + f"|Ortalama,{LOADS.mean():.1f}", 18),
        (NUMBERED + f"|CV,{100 * LOADS.std(ddof=1) / LOADS.mean():.1f}%", 18),
    ],
    ids=[
        "on top",
        "subtotals",
        "between batches",
        "under the shorter column",
        "a small file",
        "among names",
        "a percentage",
    ],
)
def test_summaries_elsewhere(read, text, row):
    with pytest.raises(InputError, match=f"row {row}"):
        read(text)


def test_a_lone_mean_that_could_be_chance_earns_a_caution(read):
    (caution,) = read(f"{BARE}|{STATISTICS['rounded mean']}").cautions
    assert "row 18" in caution and "mean" in caution


@pytest.mark.slow
def test_measurements_are_rarely_taken_for_summaries(read):
    rng, stopped, cautioned = np.random.default_rng(1), 0, 0
    for trial in range(400):
        size, digits = rng.choice([6, 10, 30, 100]), rng.choice([-1, 0, 1, 2])
        values = (400 * rng.weibull(rng.choice([1, 3, 10]), size) + 10).round(digits)
        try:
            cautioned += bool(
                read("|".join(["load", *map("{:g}".format, np.sort(values) if trial % 2 else values)])).cautions
            )
        except InputError:
            stopped += 1
    assert stopped <= 1 and cautioned <= 8


def test_a_lone_median_without_any_other_sign_is_only_a_caution(read):
    (caution,) = read("load|243.125|293.5|283.25|271.375|195.75|262.625|267.000").cautions
    assert "row 8" in caution and "median" in caution


@pytest.mark.parametrize("last", [f"{LOADS.mean():.0f}", f"{LOADS[LOADS < 280].mean():.0f}"])
def test_a_last_row_with_an_id_and_an_outcome_like_the_rest_is_a_piece(read, last):
    rows = [f"B{at},{load},{'failed' if load < 280 else 'survived'}" for at, load in enumerate(LOADS, 1)]
    assert not read("|".join(["id,strength,status", *rows, f"B17,{last},failed"])).cautions
