import os

import pytest

from maps.chromium import NOT_FOUND, chromium, find_chromium


# Not for the whole session: Playwright's event loop would outlive these tests and upset others.
@pytest.fixture(scope="module")
def browser():
    if find_chromium() is None:
        (pytest.fail if os.environ.get("GEOREPAIR_REQUIRE_BROWSER") else pytest.skip)(NOT_FOUND)
    with chromium() as running:
        yield running


@pytest.fixture
def show(browser, tmp_path):
    """Open a result, or some HTML, from disk. A console error or a request fails the test."""
    faults, pages = [], []

    def open_page(result, *, width=1200, may_fetch=(), **device):
        path = tmp_path / f"page-{len(pages)}.html"
        path.write_text(result if isinstance(result, str) else result.to_html(), encoding="utf-8")
        allowed = (path.as_uri(), "data:", *may_fetch)
        page = browser.new_page(viewport={"width": width, "height": 700}, **device)
        page.set_default_timeout(15_000)
        page.on("request", lambda sent: sent.url.startswith(allowed) or faults.append(sent.url))
        page.on("console", lambda said: said.type == "error" and faults.append(said.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        pages.append(page)
        page.goto(path.as_uri())
        return page

    yield open_page
    for page in pages:
        page.close()
    assert faults == []
