"""Pages in a real browser: they fit a phone, print whole, and run and fetch nothing."""

import shutil

import pytest

from cascade_tools.pages.html_page import write_page
from cascade_tools.running.runs import TEMPLATES

pytestmark = pytest.mark.slow
A4_PIXELS = 687  # 210 mm less the margins
OVERFLOW = "document.documentElement.scrollWidth - innerWidth"


@pytest.fixture(scope="module")
def tab():
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("needs chromium")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium, args=["--no-sandbox"]).new_page()


def show(tab, folder, text):
    cells = [{"cell_type": "markdown", "source": text}]
    write_page(folder / "page.html", TEMPLATES / "notebook.html", title="<b>", cells=cells, failure=None, index="")
    tab.goto((folder / "page.html").as_uri())


def table(columns, cell):
    return "\n".join("|" + f"{each}|" * columns for each in ("meets the target", "--", cell, cell))


@pytest.mark.parametrize(
    "text",
    [
        table(4, "0.999999"),
        table(14, "1.23456e-07"),
        table(40, "0.123456789"),
        table(3, "w" * 200),
        "$$" + " + ".join(rf"\frac{{a_{i}}}{{b}}" for i in range(60)) + "$$",
        "```\n" + "x" * 300 + "\n```\n" + "y" * 300,
    ],
    ids=["4 columns", "14 columns", "40 columns", "long words", "a long sum", "long lines"],
)
def test_nothing_is_wider_than_a_phone_or_cut_off_in_print(tab, tmp_path, text):
    show(tab, tmp_path, text)
    for media, width in (("screen", 390), ("print", A4_PIXELS)):
        tab.emulate_media(media=media)
        tab.set_viewport_size({"width": width, "height": 800})
        assert tab.evaluate(OVERFLOW) <= 0
    edges = "[...document.querySelectorAll('main *')].map(each => each.getBoundingClientRect().right)"
    assert max(tab.evaluate(edges)) <= A4_PIXELS + 0.5


def test_the_page_itself_forbids_scripts(tab, tmp_path):
    show(tab, tmp_path, "text")
    assert tab.title() == "<b>"
    with (tmp_path / "page.html").open("a") as page:
        page.write("<script>document.title = 'ran'</script>")
    tab.reload()
    assert tab.title() == "<b>"


@pytest.mark.parametrize("text", [table(40, "0.123456789"), f"|a|b|c|\n|-|-|-|\n|1.0|{'w' * 200}|2026-01-01|"])
def test_no_number_is_broken_in_print(tab, tmp_path, text):
    show(tab, tmp_path, text)
    tab.emulate_media(media="print")
    tab.set_viewport_size({"width": A4_PIXELS, "height": 800})
    lines = """[...document.querySelectorAll('td')].filter(cell => /^\\d\\./.test(cell.textContent)).map(cell => {
        const range = document.createRange(); range.selectNodeContents(cell); return range.getClientRects().length })"""
    assert set(tab.evaluate(lines)) == {1}
