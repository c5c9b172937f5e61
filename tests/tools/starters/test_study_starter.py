"""The notebook of `cascade new KEY --study`, with other laws, schemes and data."""

import re
import shutil
import subprocess

import nbformat
import numpy as np
import pandas as pd
import pytest
from helpers import cascade_here, tags
from scipy import integrate, stats

from cascade.notebook import InputError, StudyReport, own_data
from cascade_tools.starters.new_files import TEMPLATES

pytestmark = pytest.mark.slow
CELLS = nbformat.read(TEMPLATES / "study/paper.ipynb", 4).cells
QUICK = {"replications": 10, "sizes": [40], "methods": ["mle"], "rivals": [], "resamples": 19, "draws": 100}
FIBRES = pd.read_csv(own_data("carbon_fibres.csv"), comment="#").groupby("length_mm").strength_gpa
# The family, the true parameters of the strength and of the stress, and SciPy's own form of the law.
LAWS = {
    "by name": ("gamma", {"a": 4, "scale": 200}, {"a": 3, "scale": 100}, stats.gamma),
    "with a rate": (
        "generalized_exponential",
        {"alpha": 2, "lam": 1},
        {"alpha": 3, "lam": 2},
        lambda alpha, lam: stats.exponweib(alpha, 1, scale=1 / lam),
    ),
    "from SciPy": ("logistic", {"loc": 1, "scale": 2}, {"loc": -2, "scale": 1}, stats.logistic),
    "on (0, 1)": (
        "power: cdf = x^lambda, 0 < x < 1",
        {"lambda": 4},
        {"lambda": 2},
        lambda **p: stats.powerlaw(*p.values()),
    ),
    "three parameters": (
        "genextreme",
        {"c": 0.1, "loc": 9, "scale": 2},
        {"c": -0.1, "loc": 4, "scale": 1},
        stats.genextreme,
    ),
}


def run(folder=None, until=None, **parameters):
    """The notebook's names after a run in this process, with figures that are built but not drawn."""
    names = {"figures": {}}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(StudyReport, "figure", lambda _, key, figure, caption: names["figures"].update({key: figure}))
        for cell in (cell for cell in CELLS if cell.cell_type == "code"):
            exec(cell.source, names)
            if "parameters" in tags(cell):
                assert set(parameters) <= set(names)
                names |= QUICK | parameters | {"output_dir": folder}
            if until and until in cell.source:
                break
    return names


def saved(folder, name):
    return pd.read_csv(folder / "tables" / f"{name}.csv")


def two_of_three(strength, stress):
    def density(y):
        return stats.binom.sf(1, 3, strength.sf(y)) * stress.pdf(y)

    return integrate.quad(density, *stress.support(), epsabs=1e-10)[0]


def fibres_file(folder, unit="GPa", factor=1):
    columns = {f"strength ({unit})": FIBRES.get_group(10), f"stress ({unit})": FIBRES.get_group(20)}
    table = pd.DataFrame({name: each.reset_index(drop=True) * factor for name, each in columns.items()})
    table.to_csv(folder / "fibres.csv", index=False, float_format="%.6g")
    return folder / "fibres.csv"


@pytest.mark.parametrize("name", LAWS)
def test_each_law_gets_its_own_values_and_names(tmp_path, name):
    family, strength, stress, theirs = LAWS[name]
    run(tmp_path, family=family, true_strength=strength, true_stress=stress, n=3, k=1, needed=2)
    assert saved(tmp_path, "true_values").R[0] == pytest.approx(two_of_three(theirs(**strength), theirs(**stress)))
    truths = {f"{side} {key}" for side in ("strength", "stress") for key in strength}
    assert set(saved(tmp_path, "parameter_estimators").quantity) == truths

    fitted = {
        side: dict(zip(rows.parameter, rows.estimate, strict=True))
        for side, rows in saved(tmp_path, "parameters").groupby("sample")
    }
    from_data = two_of_three(theirs(**fitted["strength"]), theirs(**fitted["stress"]))
    assert saved(tmp_path, "reliability").R[0] == pytest.approx(from_data)
    assert not [path for path in tmp_path.rglob("*.*") if "weibull" in path.read_text("utf-8").lower()]


def test_the_text_under_the_parameters_names_no_law_and_no_unit():
    assert not re.search("(?i)weibull|fibre|[GM]Pa", "".join(cell.source for cell in CELLS[2:]))


def test_another_unit_changes_the_scales_and_labels_alone(tmp_path):
    for unit, factor in {"GPa": 1, "MPa": 1000}.items():
        names = run(tmp_path / unit, measurements=fibres_file(tmp_path, unit, factor), n=1, draws=400)
        assert names["figures"]["stress_fit"].axes[0].get_xlabel() == f"stress ({unit})"
        # R's survival::survreg gives these parameters.
        expected = [5.0494134, 3.3147226 * factor, 5.5048507, 2.6508591 * factor]
        assert saved(tmp_path / unit, "parameters").estimate.tolist() == pytest.approx(expected, rel=1e-6)
        assert saved(tmp_path / unit, "reliability").R.tolist() == pytest.approx([0.757553] * 2, abs=5e-6)
    fits = [saved(tmp_path / unit, "fits")[["KS", "p_KS", "AD", "p_AD"]] for unit in ("GPa", "MPa")]
    pd.testing.assert_frame_equal(*fits, rtol=1e-4)

    theirs = stats.goodness_of_fit(stats.weibull_min, FIBRES.get_group(10), known_params={"loc": 0}, n_mc_samples=2)
    assert fits[0].AD[0] == pytest.approx(theirs.statistic, rel=1e-3)


@pytest.mark.parametrize(
    ("scheme", "unbroken"), [("type1", 12), ("type2", 10), ("hybrid", 12), ("progressive", 10)]
)
def test_each_scheme_leaves_its_survivors(scheme, unbroken):
    names = run(until="def censor", censoring=scheme, share=0.75)
    values = np.linspace(0.01, 1.07, 40)  # 28 lie under the limit, 0.75
    assert names["scheme_for"](stats.uniform)(values, np.random.default_rng(1)).num_censored() == unbroken


def test_a_censored_file_is_simulated_with_its_limit_and_its_notes_are_saved(tmp_path):
    strengths = np.minimum(stats.weibull_min(4, scale=10).rvs(40, random_state=1), 11).round(3)
    pd.DataFrame({"strength": strengths, "censored": (strengths == 11) * 1}).to_csv(tmp_path / "x.csv", index=False)
    stresses = stats.norm(3, 3).rvs(40, random_state=2).round(3)
    pd.DataFrame({"stress": stresses}).to_csv(tmp_path / "y.csv", index=False)
    files = {"measurements": tmp_path / "x.csv", "stress_measurements": tmp_path / "y.csv"}
    normal = {"stress_family": "normal", "true_stress": {"loc": 1, "scale": 0.2}}
    study = {"methods": ["mle", "moments"], "censoring": "type2", "intervals": ["bootstrap"]}
    names = run(tmp_path, **files, **normal, **study, rivals=["lognormal"])
    assert saved(tmp_path, "reliability").method.iloc[-1] == "mle, bootstrap"

    seen = names["censoring_of"]("strength")(np.array([10.9, 11.1, 50]), np.random.default_rng(1))
    assert (seen.num_censored(), stats.ecdf(seen).cdf.quantiles.tolist()) == (2, [10.9, 11])
    sample, fit = names["samples"]["strength"], names["fits"]["strength", "weibull"]
    steps = stats.ecdf(sample).cdf
    u = np.linspace(0, fit.law.cdf(11), 200_001)[1:]
    by_quadrature = 40 * np.trapezoid((steps.evaluate(fit.law.ppf(u)) - u) ** 2 / (u * (1 - u)), u)
    assert saved(tmp_path, "fits").AD[0] == pytest.approx(by_quadrature, rel=1e-3)

    for table, note in {"fits": "The stress has no lognormal fit", "estimators": "Left out: moments"}.items():
        for path in (f"tables/{table}.csv", f"tables/{table}.float.tex", "summary.txt"):
            assert note in (tmp_path / path).read_text("utf-8")


def test_a_caution_of_the_reader_and_a_rejected_law_go_with_the_answer(tmp_path):
    rows = [f"{5000 + 13 * row},{3 + row % 7 / 10}" for row in range(30)]
    (tmp_path / "mine.csv").write_text("\n".join(["strength,stress", *rows]))
    exponential = {"family": "exponential", "true_strength": {"scale": 2}, "true_stress": {"scale": 1}}
    names = run(tmp_path, measurements=tmp_path / "mine.csv", rivals=["normal"], **exponential)
    notes = saved(tmp_path, "reliability").notes[0]
    assert names["read"].cautions[0].rstrip(".") in notes
    assert "rejects exponential for the strength" in notes
    assert "the stress is fitted better by normal" in notes


def test_bayes_gives_the_conjugate_answer(tmp_path):
    rates = {"family": "sf = exp(-rate*x)", "true_strength": {"rate": 1}, "true_stress": {"rate": 3}}
    names = run(tmp_path, **rates, methods=["bayes"], priors={"rate": [40, 20]}, n=1)
    names["draws"] = 1000
    strengths, stresses = names["samples"].values()
    mean, low, high = names["bayes"](strengths, stresses)["strength rate"]
    exact = stats.gamma(40 + len(strengths), scale=1 / (20 + strengths.sum()))
    assert [mean, low, high] == pytest.approx([exact.mean(), *exact.interval(0.95)], rel=0.05)
    assert set(saved(tmp_path, "intervals").interval) == {"credible"}
    assert saved(tmp_path, "reliability").method.iloc[-1] == "bayes, credible"


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"family": "gamma"}, "true_strength must give the parameters of gamma: a"),
        ({"rivals": ["sf = exp(-a*x)"]}, "in rivals a name"),
        ({"needed": 4}, "needed must be"),
        ({"censoring": "type3"}, "censoring must be none, type1"),
        ({"methods": ["bayes"]}, "also give priors"),
        ({"methods": ["moments"], "censoring": "type2"}, "under censoring, mle or bayes"),
    ],
)
def test_bad_input_is_refused_by_name(parameters, cause):
    with pytest.raises(InputError, match=cause):
        run(**parameters)
    StudyReport()  # to lift the refusal


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_it_runs_from_the_command_line_and_its_tables_fit_a_page(tmp_path):
    assert cascade_here("new", "mine", "--study", cwd=tmp_path).returncode == 0
    options = {"true_strength": "[{c: 2, scale: 2}, {c: 2, scale: 3}]", "sizes": "[15, [20, 30]]", "common": "c"}
    options |= {"methods": "[mle, weighted_least_squares]", "replications": 10, "resamples": 19, "draws": 100}
    options |= {"measurements": fibres_file(tmp_path).name}
    done = cascade_here("run", "mine", *(word for pair in options.items() for word in ("-p", *pair)), cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    results = tmp_path / "results/mine"
    assert len(saved(results, "estimators")) == 2 * 2 * 2
    assert saved(results, "parameters").query("law == 'both together' and parameter == 'c'").estimate.nunique() == 1

    tables = "".join(path.read_text("utf-8") for path in sorted(results.glob("tables/*.float.tex")))
    head = r"\documentclass{article}\usepackage{booktabs}\usepackage[margin=2cm]{geometry}\begin{document}"
    (tmp_path / "paper.tex").write_text(head + tables + r"\end{document}", encoding="utf-8")
    latex = subprocess.run(["pdflatex", "-halt-on-error", "paper"], cwd=tmp_path, capture_output=True, timeout=120)
    assert latex.returncode == 0 and b"Overfull" not in latex.stdout and b"too large" not in latex.stdout
