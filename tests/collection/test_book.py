"""The book, opened from disk in headless Chromium."""

import os
import re
import shutil
import subprocess
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import unquote, urlparse

import nbformat
import pandas as pd
import pytest
from helpers import ROOT, rows_of

from cascade_tools.book.reference_page import public_names
from cascade_tools.cli import main
from cascade_tools.running.run_command import run_notebooks

A4_TEXT_WIDTH = 672  # px: 210 mm, less the margins in book.css
VISIBLE_PROSE = """() => {
    const article = document.querySelector("article").cloneNode(true);
    article.querySelectorAll("pre, code, mjx-container").forEach(each => each.remove());
    return article.textContent;
}"""
# What stands out of the column. With `scrolling`, not what a reader can scroll to.
TOO_WIDE = """scrolling => {
    const column = document.querySelector("article").getBoundingClientRect();
    const scrolls = each => each.tagName != "ARTICLE"
        && (getComputedStyle(each).overflowX == "auto" || scrolls(each.parentElement));
    const parts = "td, th, img, svg, mjx-c, pre span, code, p";
    return [...document.querySelectorAll(`article :is(${parts})`)].filter(each => {
        const box = each.getBoundingClientRect();
        const outside = box.right > column.right + 2 || box.left < column.left - 2;
        return outside && box.width && each.checkVisibility() && !(scrolling && scrolls(each));
    }).map(each => (each.closest("mjx-container, table") || each).textContent.slice(0, 80) || each.src);
}"""


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium and not os.environ.get("CI"):
        pytest.skip("needs chromium on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield (
            browser := playwright.chromium.launch(
                executable_path=chromium, args=["--disable-background-networking"]
            )
        )
        browser.close()


@pytest.fixture
def page(browser):
    yield (page := browser.new_page(viewport={"width": 1400, "height": 900}, offline=True))
    page.close()


def without_warnings(command):
    done = subprocess.run(command, capture_output=True, text=True)
    assert not done.returncode and "WARNING" not in done.stderr, done.stderr
    return done


@pytest.fixture(scope="module")
def site(browser, run_of, tmp_path_factory):
    """`cascade book` runs the primer itself. To save minutes, it is lent the other tests' runs of the rest."""
    pytest.importorskip("myst_nb")

    def lend_runs(notebooks, given, out, *more, **options):
        status = run_notebooks(notebooks[:1], given, out, *more, **options)
        for each in reversed(notebooks[1:]):  # so as not to wait for the run that another worker is making
            shutil.copytree(run_of(each.key), out / each.key)
            ran = nbformat.read(path := out / each.key / f"{each.key}.ipynb", 4)
            ran.cells = [cell for cell in ran.cells if not cell.id.startswith(("again-", "pasted-"))]
            nbformat.write(ran, path)
        return status

    folder = tmp_path_factory.mktemp("book")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("cascade_tools.book.build.run_notebooks", lend_runs)
        patch.setattr("cascade_tools.book.build.subprocess", SimpleNamespace(run=without_warnings))
        assert main(["book", "--out", str(folder / "site")]) == 0
    return folder / "site"


def pytest_generate_tests(metafunc):
    if "name" in metafunc.fixturenames:
        sources = [*ROOT.glob("notebooks/*.ipynb"), *ROOT.glob("docs/*.md")]
        names = sorted(f"{path.parent.name}/{path.stem}" for path in sources)
        metafunc.parametrize("name", ["index", "docs/reference", *names])


def visit(page, path):
    page.goto(path.as_uri())
    page.evaluate(
        "Promise.resolve(window.MathJax?.startup.promise).then(() => document.fonts.ready).then(() => null)"
    )


def test_a_page_is_typeset_linked_and_offline_and_fits_a_screen_a_phone_and_paper(page, site, name):
    requested, failed = [], []
    page.on("request", lambda request: requested.append(request.url))
    page.on("requestfailed", lambda request: failed.append(request.url))
    page.on("pageerror", lambda error: failed.append(str(error)))
    visit(page, site / f"{name}.html")
    assert not failed and all(url.startswith(("file:", "data:")) for url in requested)
    assert page.locator("mjx-container").count() >= page.locator("article .math").count()
    assert page.locator("mjx-merror, mjx-mtext[style*='red']").count() == 0
    assert name == "docs/reference" or not re.findall(
        r".{0,30}(?:\$|\\[a-z(\[]|\*\*).{0,30}", page.evaluate(VISIBLE_PROSE)
    )
    for link in map(urlparse, set(page.eval_on_selector_all("a[href]", "all => all.map(each => each.href)"))):
        if link.scheme == "file":
            target = Path(unquote(link.path))
            assert target.is_file() and (
                not link.fragment or f'id="{link.fragment}"' in target.read_text("utf-8")
            ), link
    if name.startswith("notebooks"):
        assert not re.findall(r"explore\(|second cell|✓ answer", page.text_content("article"))
    assert not page.evaluate(TOO_WIDE, False)

    page.set_viewport_size({"width": 390, "height": 800})
    page.evaluate("dispatchEvent(new Event('resize'))")
    assert page.evaluate("document.documentElement.scrollWidth") <= 390 and not page.evaluate(TOO_WIDE, True)
    scales = "all => all.map(each => each.getBoundingClientRect().width / each.naturalWidth)"
    assert min(page.eval_on_selector_all("article .wide img", scales), default=1) > 0.7

    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.set_viewport_size({"width": A4_TEXT_WIDTH, "height": 900})
    page.emulate_media(media="print")
    assert not page.evaluate(TOO_WIDE, False)
    overlays = "all => all.filter(each => each.offsetWidth && getComputedStyle(each).position == 'fixed').length"
    assert not page.eval_on_selector_all("body > *, .page > *, .main > *, .article-container > *", overlays)
    sizes = "all => all.map(each => parseFloat(getComputedStyle(each).fontSize))"
    assert (
        min(page.eval_on_selector_all("article :is(td, div.math > mjx-container)", sizes), default=9) >= 8
    )  # 6 pt


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs pdftotext")
@pytest.mark.parametrize("pattern", ["notebooks/*mutkekar.html", "docs/errata.html"])
def test_the_widest_table_keeps_every_digit_on_a4(page, site, pattern):
    visit(page, next(site.glob(pattern)))
    text = subprocess.run(["pdftotext", "-", "-"], input=page.pdf(format="A4"), capture_output=True).stdout.decode()
    rows = [row for number in (1, 2) for row in rows_of(ROOT / f"data/published/mutkekar/table{number}.csv")]
    assert {row[column] for row in rows for column in ("R", "R_mle", "mse_mle", "mse_umvue")} <= set(text.split())


def test_the_notebook_its_tables_and_its_figures_download(page, site):
    visit(page, site / "notebooks/03_kanaparthi.html")
    assert page.locator("article .wide img").count()
    assert page.locator("a[download][href$='.pdf']").count() == page.locator("article img").count() > 0
    assert page.locator("a[download][href$='.tex']").count() >= page.locator(".cascade-table[id]").count() > 0

    def download(ending):
        with page.expect_download(timeout=10_000) as started:
            page.click(f"a[download][href$='{ending}']")
        assert ending.endswith(started.value.suggested_filename)
        return Path(started.value.path())

    ours, committed = (
        nbformat.read(path, 4) for path in (download("03_kanaparthi.ipynb"), ROOT / "notebooks/03_kanaparthi.ipynb")
    )
    assert [cell.source for cell in ours.cells] == [cell.source for cell in committed.cells]
    assert pd.read_csv(download("tables/table1.csv"))["R(1)"][0] == pytest.approx(0.2)
    assert "\\caption{" in download("tables/table1.float.tex").read_text("utf-8")
    assert download("figures/figure1.pdf").read_bytes().startswith(b"%PDF")


def test_the_home_page_gives_both_counts_and_a_finding_leads_to_its_cells(page, site):
    visit(page, site / "index.html")
    assert page.locator("svg.cascade").is_visible()
    assert page.locator("tr:has-text('Kanaparthi') td").all_inner_texts()[1:] == ["510 of 510", "30 of 510"]
    visit(page, site / "docs/errata.html")
    page.click("a[href$='pandey.html#table2-row6']")
    assert "0.4258\xa0✗" in page.inner_text("tr:has(:target)")


def test_the_reference_has_every_public_name(page, site):
    visit(page, site / "docs/reference.html")
    titles = page.locator("article :is(h3, h4) code").all_inner_texts()
    assert {name for _, name, _ in public_names()} | {"Paper.table", "Cascade.marginals"} <= set(titles)


@pytest.mark.parametrize("word", ["Lindley", "attenuated"])
def test_search_works_from_disk_and_gives_context(page, site, word):
    page.goto(f"{(site / 'search.html').as_uri()}?q={word}")
    page.wait_for_selector("text=Search finished")
    lines = page.locator("ul.search li .context").all_inner_texts()
    assert len(lines) == page.locator("ul.search li").count() > 1
    assert all(word[:7].lower() in line.lower() for line in lines), lines
