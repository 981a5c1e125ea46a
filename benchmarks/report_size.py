"""The size of reports, the time to write them, and how quickly they respond in Chromium."""

import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from playwright.sync_api import Browser, Page

import georepair
from benchmarks.common import DATA, print_table
from georepair.results.base import Result
from maps.chromium import chromium

REPEATS = 5
# The second frame starts only once the first has been painted.
PAINTED = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"
SETUP = """
const one = (selector) => document.querySelector(selector);
const choose = (text) =>
  [...document.querySelectorAll(".map-choice button")].find((b) => b.textContent === text).click();
const search = (text) =>
  Object.assign(one("#sites input"), { value: text }).dispatchEvent(new Event("input"));
"""
# Each action, and what undoes it.
ACTIONS = {
    "Pick a depot": ('one(".map-badges").click()', 'one(".map-close").click()'),
    "Colour by risk": ('choose("Risk")', 'choose("Depot")'),
    "Zoom in": (
        "map_report.zoomIn(1, { animate: false })",
        "map_report.zoomOut(1, { animate: false })",
    ),
    "Sort": ('one("#sites th").click()', ""),
    "Search": ('search("a")', 'search("")'),
}


def results() -> Iterator[tuple[str, Result]]:
    yield "Manhattan, plan", georepair.demo()
    city = georepair.manhattan()
    yield (
        "Manhattan, compare",
        georepair.compare(city.sites, roads=city.roads, traffic=city.traffic),
    )
    yield (
        "Porto Alegre, plan",
        georepair.plan(
            DATA / "cities" / "porto_alegre_stops.csv",
            roads=DATA / "cities" / "porto_alegre.osm.pbf",
            slowdown=2,
            deadline=15,
            rate=1,
            max_late=5,
            time_limit=10,
        ),
    )


def milliseconds(page: Page, action: str) -> float:
    return page.evaluate(
        f"async () => {{ {SETUP} const start = performance.now(); {action}; await {PAINTED};"
        "return performance.now() - start; }"
    )


def in_browser(browser: Browser, report: Path) -> list[float]:
    """The median milliseconds to open the page, and then of each action."""
    runs = []
    for _ in range(REPEATS):
        page = browser.new_page(viewport={"width": 1280, "height": 900})
        page.goto(report.as_uri())
        times = [page.evaluate(f"{PAINTED}.then(() => performance.now())")]
        page.locator(".map-frame").scroll_into_view_if_needed()
        if page.get_by_role("button", name="Roads", exact=True).first.is_visible():
            milliseconds(page, 'choose("Roads")')
        for action, undo in ACTIONS.values():
            times.append(milliseconds(page, action))
            milliseconds(page, undo)
        runs.append(times)
        page.close()
    return [statistics.median(column) for column in zip(*runs, strict=True)]


def rows(browser: Browser, folder: Path) -> Iterator[list[str]]:
    for name, result in results():
        result.save(folder)  # Once untimed, so that no import is counted.
        start = time.perf_counter()
        result.save(folder)
        seconds = time.perf_counter() - start
        report = folder / "report.html"
        timings = [f"{value:,.0f} ms" for value in in_browser(browser, report)]
        yield [name, f"{report.stat().st_size / 1e6:.2f} MB", f"{seconds:.2f} s", *timings]


def main() -> None:
    with chromium() as browser, tempfile.TemporaryDirectory() as folder:
        print(f"Chromium {browser.version}, headless")
        header = ["Report", "Size", "Save all files", "Open", *ACTIONS]
        print_table(header, rows(browser, Path(folder)))


if __name__ == "__main__":
    main()
