"""The book, opened from disk in headless Chromium."""

import functools
import http.server
import os
import re
import shutil
import subprocess
import sys
import threading
import zipfile
from pathlib import Path
from urllib.parse import unquote, urlparse

import nbformat
import pandas as pd
import pytest
from helpers import ROOT, rows_of, tags

import cascade
import cascade.notebook
from cascade_tools.book.wheel import WHEEL

pytestmark = pytest.mark.slow

RUN_AS_HOSTED = """
import json, sys
from IPython.core.interactiveshell import InteractiveShell

shell = InteractiveShell.instance()
cells = json.load(open(sys.argv[2], encoding="utf-8"))["cells"]
for source in [sys.argv[1], *("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")]:
    shell.run_cell(source).raise_error()
"""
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


@pytest.fixture(scope="module")
def tab(browser):
    """One for all the tests, since a new one starts two more processes."""
    return browser.new_page(offline=True)


@pytest.fixture
def page(tab):
    tab.set_viewport_size({"width": 1400, "height": 900})
    tab.emulate_media(media="null")
    return tab


@pytest.fixture
def traffic(page):
    """The addresses that the page asks for, and its failed requests and errors."""
    requested, failed = [], []
    listeners = {
        "request": lambda request: requested.append(request.url),
        "requestfailed": lambda request: failed.append(request.url),
        "pageerror": lambda error: failed.append(str(error)),
    }
    for event, listener in listeners.items():
        page.on(event, listener)
    yield requested, failed
    for event, listener in listeners.items():
        page.remove_listener(event, listener)


def pytest_generate_tests(metafunc):
    if "name" in metafunc.fixturenames:
        sources = [*ROOT.glob("notebooks/*.ipynb"), *ROOT.glob("docs/**/*.md")]
        names = sorted(path.relative_to(ROOT).with_suffix("").as_posix() for path in sources)
        metafunc.parametrize("name", ["index", "docs/api", *names])


@functools.cache
def anchors_in(path):
    return set(re.findall(r'id="(.*?)"', path.read_text("utf-8")))


def visit(page, path):
    page.goto(path.as_uri())
    page.evaluate(
        "Promise.resolve(window.MathJax?.startup.promise).then(() => document.fonts.ready).then(() => null)"
    )


def test_a_page_is_typeset_linked_and_offline_and_fits_a_screen_a_phone_and_paper(page, traffic, site, name):
    requested, failed = traffic
    visit(page, site / f"{name}.html")
    assert requested and not failed and all(url.startswith(("file:", "data:")) for url in requested)
    assert page.locator("mjx-container").count() >= page.locator("article .math").count()
    assert page.locator("mjx-merror, mjx-mtext[style*='red']").count() == 0
    assert name == "docs/api" or not re.findall(
        r".{0,30}(?:\$|\\[a-z(\[]|\*\*).{0,30}", page.evaluate(VISIBLE_PROSE)
    )
    for link in map(urlparse, set(page.eval_on_selector_all("a[href]", "all => all.map(each => each.href)"))):
        if link.scheme == "file":
            target = Path(unquote(link.path))
            assert target.is_file() and (not link.fragment or link.fragment in anchors_in(target)), link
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
    formula, model = (pd.read_csv(download(name)) for name in ("labelled/table1.csv", "tables/table1_model.csv"))
    assert formula["R(1)"][0] == pytest.approx(0.2) != model["R(1)"][0] and "values_from" in formula
    assert "not right for the stated model" in page.inner_text("p:has(a[href$='labelled/table1.csv'])")
    assert "stated model's values" in page.inner_text("p:has(a[href$='table1_model.csv'])")
    assert "\\caption{" in download("tables/table1.float.tex").read_text("utf-8")
    assert download("figures/figure1.pdf").read_bytes().startswith(b"%PDF")


def test_the_home_page_gives_both_counts_and_a_finding_leads_to_its_cells(page, site):
    visit(page, site / "index.html")
    assert page.locator("svg.cascade").is_visible()
    assert page.locator("li:has-text('if you have data') a").first.get_attribute("href") == "docs/guide/assess.html"
    assert page.locator("tr:has-text('Kanaparthi') td").all_inner_texts()[1:3] == ["510 of 510", "30 of 510"]
    visit(page, site / "docs/errata.html")
    page.click("a[href$='pandey.html#table2-row6']")
    assert "0.4258\xa0✗" in page.inner_text("tr:has(:target)")


def test_the_reference_has_every_public_name_and_result_and_the_manual_links_to_it(page, site):
    visit(page, site / "docs/reference/estimation.html")
    page.click("article a:has(span:text-is('study'))")
    assert page.locator("dt:target .sig-name").inner_text() == "study"
    titles = set(page.locator("article .sig-name").all_inner_texts())
    results = {"Fit", "Estimate", "Assessment", "Measurements", "Simulation", "ComponentCount", "Sensitivity"}
    assert {*cascade.__all__, *cascade.notebook.__all__, *results, "table", "marginals"} <= titles
    assert page.locator("dl:has(> [id='cascade.estimate']) a[href$='.Estimate']").count()
    assert page.locator("dl:has(> [id='cascade.lindley']) .highlight").count()


def search(page, site, words):
    page.goto(f"{(site / 'search.html').as_uri()}?q={words}")
    page.wait_for_selector("text=Search finished")


@pytest.mark.parametrize("word", ["UMVUE", "copula", "Bayes", "attenuated"])
def test_a_search_result_quotes_its_passage_and_opens_there(page, site, word):
    search(page, site, word)
    assert not page.locator("ul.search li > a:not([href*='#'])").count()
    lines = page.locator("ul.search li .context").all_inner_texts()
    assert len(lines) > 1 and all(word[:7].lower() in line.lower() for line in lines), lines
    assert not re.findall(r"[\\$\ue000-\uf8ff]", "".join(lines))
    link = page.locator("ul.search li:has(.context) > a[href*='notebooks/']").first
    page.goto(link.evaluate("each => each.href"))
    page.evaluate("MathJax.startup.promise.then(() => document.fonts.ready).then(() => null)")
    page.wait_for_function("Math.abs(document.querySelector(':target').getBoundingClientRect().top - 400) < 401")
    assert word[:7].lower() in page.inner_text(":target").lower()


@pytest.mark.parametrize(
    ("word", "chapter", "explanation"),
    [("hazard", "10_life", "rate of failure"), ("Bayes", "11_censored", "prior"), ("censored", "11_censored", "")],
)
def test_a_search_opens_a_heading_or_a_definition(page, site, word, chapter, explanation):
    search(page, site, word)
    links = page.eval_on_selector_all(f"ul.search li > a[href*='{chapter}']", "all => all.map(each => each.href)")
    assert links
    for link in links:
        page.goto(link)
        marked = page.locator(":target > :is(h2, h3, strong, em)").all_inner_texts()
        assert word.lower() in " ".join(marked).lower() and explanation in page.inner_text(":target")
        assert page.locator("section section:target, section section :target").count(), "it is in the introduction"


def test_the_chapters_are_grouped_and_github_pages_keeps_every_folder(page, site):
    visit(page, site / "index.html")
    parts = page.locator(".sidebar-tree .caption-text").all_text_contents()
    assert parts[:5] == ["The primer", "The five papers", "Further models", "Working with data", "Findings"]
    assert "Akash" in page.text_content(".sidebar-tree a[href*='akash']")
    assert (site / ".nojekyll").is_file()


def test_a_search_result_in_the_glossary_gives_the_meaning(page, site):
    search(page, site, "UMVUE")
    assert "least variance" in page.inner_text("ul.search li:has(> a[href*='docs/glossary']) .context")


def test_search_quotes_no_folded_code(page, site):
    folded = [
        cell.source
        for cell in nbformat.read(ROOT / "notebooks/02_rekha.ipynb", 4).cells
        if "hide-input" in tags(cell)
    ]
    visit(page, site / "search.html")
    passages = page.evaluate("PASSAGES['notebooks/02_rekha'].map(each => each.text)")
    assert folded and passages and not {" ".join(source.split()) for source in folded} & set(passages)


def test_the_drawer_closes_over_the_chosen_section(page, site):
    page.set_viewport_size({"width": 390, "height": 800})
    visit(page, site / "docs/reference/laws.html")
    page.click(".toc-header-icon")
    page.click(".toc-drawer a[href='#closed-forms']")
    page.wait_for_function("document.querySelector('.toc-drawer').getBoundingClientRect().left >= 390")


def test_the_widest_tables_need_no_scrolling_on_a_laptop(page, site):
    page.set_viewport_size({"width": 1280, "height": 800})
    visit(page, next(site.glob("notebooks/*mutkekar.html")))
    assert not page.evaluate(TOO_WIDE, False)


def test_the_books_wheel_is_the_built_one_and_can_make_itself_again(page, site, wheel, uv, tmp_path):
    visit(page, site / "docs/install.html")
    with page.expect_download() as started:
        page.click("a[download][href$='.whl']")
    started.value.save_as(tmp_path / WHEEL)
    uv(
        "pip",
        "install",
        "--python",
        sys.executable,
        "--no-deps",
        "--target",
        tmp_path / "installed",
        tmp_path / WHEEL,
    )
    (again := tmp_path / "again").mkdir()
    code = "from pathlib import Path; from cascade_tools.book import wheel; print(wheel.__file__); "
    code += "wheel.write_wheel(Path(), list(wheel.project_files.shipped().glob('data/published/*')))"
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "installed")}
    assert str(tmp_path) in subprocess.check_output(
        [sys.executable, "-c", code], cwd=again, env=environment, text=True
    )
    built, *ours = (set(zipfile.ZipFile(path).namelist()) for path in (wheel, tmp_path / WHEEL, again / WHEEL))
    assert ours == [built, built]


def test_a_hosted_notebook_runs_a_chapter_and_changes_no_other_package(site, bare_python, tmp_path):
    def installed():
        return set(
            subprocess.check_output([bare_python, "-m", "pip", "list", "--format=freeze", "--no-index"]).split()
        )

    before, (line,) = installed(), re.findall(r"%pip .*", (ROOT / "docs/install.md").read_text("utf-8"))
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=site)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        line = line.replace("BOOK", f"http://127.0.0.1:{server.server_port}")
        words = [bare_python, "-I", "-c", RUN_AS_HOSTED, line, site / "downloads/rekha/02_rekha.ipynb"]
        environment = os.environ | {"IPYTHONDIR": str(tmp_path / "ipython"), "no_proxy": "127.0.0.1"}
        done = subprocess.run(words, cwd=tmp_path, env=environment, capture_output=True, text=True)
        server.shutdown()
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    assert installed() ^ before == {f"cascade-reliability=={cascade.__version__}".encode()}
