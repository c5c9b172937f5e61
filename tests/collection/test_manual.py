"""The manual: its examples give the output that they show, its figures are the measured ones, and its links lead somewhere."""

import doctest
import re
import shlex
from pathlib import Path

import pytest
from helpers import NOTEBOOKS, ROOT, cascade_here, rows_of
from scipy import stats

from cascade_tools.book.wheel import WHEEL

PAGES = {path.relative_to(ROOT).as_posix(): path.read_text("utf-8") for path in ROOT.glob("docs/**/*.md")}
PAGES["README.md"] = (ROOT / "README.md").read_text("utf-8")
BLOCK = re.compile(r"(?:^(.*:)\n\n)?^```(\w+)\n((?s:.*?))```", re.MULTILINE)
WITH_EXAMPLES = sorted(name for name, text in PAGES.items() if "/guide/" in name or "```python" in text)


def assert_shows(shown, output):
    """Three dots stand for any text. Lines of progress may come before what is shown."""
    wanted = "..." + shown.strip() + "..."
    assert doctest.OutputChecker().check_output(wanted, output, doctest.ELLIPSIS), output


@pytest.mark.slow
@pytest.mark.parametrize("page", WITH_EXAMPLES)
def test_the_examples_give_what_they_show(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    namespace, outputs = {}, 0
    for sentence, language, text in BLOCK.findall(PAGES[page]):
        if saved := re.search(r"Save this as `(.+)`:", sentence):
            Path(saved[1]).write_text(text, encoding="utf-8")
        elif written := re.search(r"`(.+)` then holds:", sentence):
            assert_shows(text, Path(written[1]).read_text("utf-8"))
        elif language == "console":
            for command, shown in re.findall(r"^\$ cascade (.*)\n((?:[^$].*\n)*)", text, re.MULTILINE):
                done = cascade_here(*shlex.split(command), cwd=tmp_path)
                assert_shows(shown, done.stderr if done.returncode else done.stdout)
                outputs += bool(shown)
        elif language == "python":
            exec(text, namespace)
            printed, shown = capsys.readouterr().out, re.findall(r"print\(.*\)  # (.*)", text)
            assert not shown or printed.splitlines() == shown
            outputs += len(shown)
    assert outputs if "/guide/" in page else len(namespace) > 2


def test_commands_to_paste_hold_no_comment():
    """zsh, the shell of macOS, takes a comment for arguments."""
    blocks = [text for page in PAGES.values() for _, kind, text in BLOCK.findall(page) if kind in ("sh", "console")]
    assert blocks and not [text for text in blocks if re.search(r"(^|\s)#", text)]


def test_the_glossary_is_in_alphabetical_order_and_each_chapter_links_to_it():
    table = PAGES["docs/glossary.md"].partition("|---|---|\n")[2].partition("\n\n")[0]
    words = [row.split("|")[1].strip().lower() for row in table.splitlines()]
    assert words == sorted(words) and {"switch", "copula", "hazard", "bootstrap"} <= set(words)
    assert not [path.name for path in NOTEBOOKS if "](../docs/glossary.md" not in path.read_text("utf-8")]
    assert f"β = 3 is a failure probability of {stats.norm.sf(3):.3g}" in table


def test_the_page_on_development_names_files_that_exist():
    paths = re.findall(r"`((?:cascade\w*|tests)/[\w/.]*)`", PAGES["docs/development.md"])
    assert len(paths) > 40 and not [path for path in paths if not (ROOT / path).exists()]


def test_links_to_files_lead_somewhere():
    texts = {ROOT / name: text for name, text in PAGES.items()} | {
        path: path.read_text("utf-8") for path in NOTEBOOKS
    }
    links = [
        (path, link) for path, text in texts.items() for link in re.findall(r"\]\(([\w./-]+[./]\w*)[#)]", text)
    ]
    assert links and not [(path.name, link) for path, link in links if not (path.parent / link).exists()]


def test_the_page_on_installing_names_this_version():
    assert f'"./{WHEEL}[lab]"' in PAGES["docs/install.md"]


def test_the_manual_quotes_the_measured_coverage():
    measured = [
        f"{float(row[name]):.1%}"
        for row in rows_of(ROOT / "data/coverage.csv")
        for name in ("covered", "truth_above")
    ]
    assert shares_under("With a named family") == measured


@pytest.mark.parametrize(
    ("name", "heading"), [("auto", "With the family not known"), ("further", "With other families")]
)
def test_the_manual_quotes_the_coverage_of_bounds(name, heading):
    rows = rows_of(ROOT / f"data/coverage_{name}.csv")
    assert shares_under(heading) == [
        f"{float(row[key]):.1%}" for row in rows for key in ("covered", "bound_below_truth")
    ]


def test_the_readme_quotes_the_worst_measured_coverage():
    rows = [row for row in rows_of(ROOT / "data/coverage_auto.csv") if row["within_families"] == "1"]
    least, most = min(float(row["covered"]) for row in rows), max(float(row["bound_below_truth"]) for row in rows)
    readme = (ROOT / "README.md").read_text("utf-8")
    assert least >= 0.93 and most <= 0.06
    for quoted in (f"{len(rows)} simulated cases", f"at least {int(100 * least)}%", f"at most {most:.1%}"):
        assert quoted in readme


def test_the_readme_quotes_the_worst_coverage_with_no_law_assumed():
    shares = [float(row["bound_below_truth"]) for row in rows_of(ROOT / "data/coverage_distribution_free.csv")]
    assert 0.02 < max(shares) <= 0.03 and f"[{len(shares)} simulated cases]" in PAGES["README.md"]
    assert "above that one at most 3%" in PAGES["README.md"]


def shares_under(heading):
    section = (ROOT / "docs/benchmarks.md").read_text("utf-8").partition(f"### {heading}")[2].partition("\n#")[0]
    return re.findall(r"(\d+\.\d%) \|", section)
