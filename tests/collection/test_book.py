"""The book, opened from disk in headless Chromium."""

import os
import re
import shutil
from pathlib import Path
from urllib.parse import unquote, urlparse

import pytest
from helpers import cascade

VISIBLE_PROSE = """() => {
    const article = document.querySelector("article").cloneNode(true);
    article.querySelectorAll("pre, code, mjx-container").forEach(each => each.remove());
    return article.textContent;
}"""


@pytest.fixture(scope="module")
def page():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium and not os.environ.get("CI"):
        pytest.skip("needs chromium on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-background-networking"])
        yield browser.new_page(viewport={"width": 1400, "height": 900}, offline=True)
        browser.close()


@pytest.fixture(scope="module")
def site(page, tmp_path_factory):
    pytest.importorskip("myst_nb")
    folder = tmp_path_factory.mktemp("book")
    built = cascade("book", cwd=folder)
    assert built.returncode == 0 and "WARNING" not in built.stderr, built.stderr
    return folder / "site"


def test_every_page_is_typeset_linked_and_offline(page, site):
    requested, failed, typeset = [], [], 0
    page.on("request", lambda request: requested.append(request.url))
    page.on("requestfailed", lambda request: failed.append(request.url))
    page.on("pageerror", lambda error: failed.append(str(error)))
    pages = [site / "index.html", *site.glob("notebooks/*.html"), *site.glob("docs/*.html")]
    assert len(pages) == 16
    for path in pages:
        page.goto(path.as_uri())
        page.evaluate("window.MathJax && MathJax.startup.promise.then(() => null)")
        typeset += page.locator("mjx-container").count()
        assert page.locator("mjx-merror, mjx-mtext[style*='red']").count() == 0, path.name
        assert not re.findall(r".{0,30}(?:\$|\\[a-z(\[]|\*\*).{0,30}", page.evaluate(VISIBLE_PROSE)), path.name
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), path.name
        too_wide = "all => all.filter(each => each.scrollWidth > each.closest('article').clientWidth + 2).map(each => each.textContent)"
        assert not page.eval_on_selector_all("article table, article div.math", too_wide), path.name
        for link in map(urlparse, page.eval_on_selector_all("a[href]", "all => all.map(each => each.href)")):
            if link.scheme == "file":
                target = Path(unquote(link.path))
                assert target.exists() and (
                    not link.fragment or f'id="{link.fragment}"' in target.read_text("utf-8")
                ), link
    assert typeset > 400 and not failed
    assert all(url.startswith(("file:", "data:")) for url in requested)


def test_search_works_from_disk(page, site):
    page.goto(f"{(site / 'search.html').as_uri()}?q=Lindley")
    page.wait_for_selector("ul.search li a[href*='pandey']")
    assert "Pandey" in page.inner_text("ul.search")
