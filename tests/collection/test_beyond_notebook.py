"""Beyond the papers and the primer, with a reader's own laws and parameters."""

import re

import pytest
from helpers import NOTEBOOKS
from in_process import points_in_view, run_cells

from cascade.notebook import InputError
from cascade.reading.project_files import PAPERS, key_of

pytestmark = pytest.mark.slow
LAWS = "strength = stats.weibull_min(5, scale=400)\nstress = stats.weibull_min(2, scale=300)"
AS_IN_THE_PAPERS = {"needed": 1, "switch": 1, "strength_correlation": 0, "attacks": 1}


def beyond(laws=None, **options):
    return run_cells(
        "07_beyond.ipynb", replace=(LAWS, f"strength, stress = {laws}" if laws else LAWS), trials=1000, **options
    )


def starts(sliders):
    assert all(low <= start <= high for low, start, high, _ in sliders.values())
    return {name: start for name, (_, start, _, _) in sliders.items()}


@pytest.mark.parametrize(
    "laws",
    [
        "stats.norm(40, 4), stats.norm(25, 5)",
        "stats.lognorm(0.1, scale=4e8), stats.gumbel_r(2.2e8, 3.5e7)",
        "stats.weibull_min(0.5, scale=1e-6), stats.gamma(0.4, scale=1e-6)",
        "stats.uniform(2, 3), stats.uniform(0, 4)",
        "stats.norm(400, 2), stats.pareto(1.5, scale=30)",
    ],
)
def test_the_checks_take_other_laws_in_other_units(laws, capsys):
    beyond(laws, until="Cascade gives (4)")
    assert "✓ Cascade gives (4)" in capsys.readouterr().out


def test_a_very_safe_anchor_fills_every_figure_and_starts_the_sliders():
    run = beyond("stats.norm(600, 40), stats.norm(250, 30)", k=0.73, needed=3, switch=0.6, attacks=700)
    lines = [line for figure in run.figures.values() for line in figure.axes[0].lines]
    assert len(run.figures) == 5 and min(map(points_in_view, lines)) >= 3
    assert starts(run.sliders) == {"k": 0.73, "needed": 3, "switch": 0.6, "rho": 0.5, "attacks": 700}


def test_the_papers_own_assumptions_change_nothing(capsys):
    run = beyond(**AS_IN_THE_PAPERS)
    assert run.standbys.Q.tolist() == pytest.approx([0.0078325] * 6, rel=1e-5)
    assert "none of the four changes" in capsys.readouterr().out


def test_never_needs_a_floor_above_the_target():
    # With like laws and k = 1, Qₙ = 1/(n + 1) still falls at 20 standbys; the switch's floor is above 0.025.
    like = beyond("stats.expon(), stats.expon()", until="def standby_row", k=1, targets=[0.02], **AS_IN_THE_PAPERS)
    assert like.standby_row({})["for 0.02"] == "over 20"
    assert like.standby_row({"switch": 0.95})["for 0.02"] == "never"


def test_growing_stress_has_a_floor_of_its_own():
    run = beyond(until="def standby_row", k=1.2, targets=[0.001], **AS_IN_THE_PAPERS)
    assert run.standby_row({})["for 0.001"] == "never"


@pytest.mark.parametrize(
    ("laws", "message"),
    [
        ("stats.norm(600, 10), stats.norm(250, 10)", "under 1e-90"),
        ("stats.poisson(9), stats.expon()", "continuous"),
    ],
)
def test_laws_that_it_cannot_take_are_refused(laws, message):
    with pytest.raises(InputError, match=message):
        beyond(laws)


def test_the_primers_sliders_start_at_its_parameters():
    run = run_cells("00_primer.ipynb", until="explore(", k=0.15, n=14, trials=1000)
    assert starts(run.sliders) == {"k": 0.15, "n": 14, "stress_sd": 15}


@pytest.mark.parametrize("path", [path for path in NOTEBOOKS[1:] if key_of(path) not in PAPERS], ids=key_of)
def test_a_notebook_that_follows_no_paper_numbers_its_equations_from_one(path):
    numbers = re.findall(r"\\tag\{(.*?)\}", path.read_text("utf-8"))
    assert numbers == [str(number) for number in range(1, len(numbers) + 1)]
