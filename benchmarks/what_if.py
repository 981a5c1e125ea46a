"""The report's what-if: its size, its cost to a run, its error, and how quickly a change paints."""

import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from playwright.sync_api import Browser, Page

import georepair
from benchmarks.common import DATA, print_table
from benchmarks.report_size import PAINTED, REPEATS, milliseconds
from georepair.model.deployment import Deployment
from georepair.options.run import parse_options
from georepair.study.describing.what_if import tabulate
from georepair.study.judging import assess, score_of
from georepair.study.opening.assembly import open_study
from georepair.study.opening.reader import Reader
from georepair.study.study import Study
from maps.chromium import chromium

SET_SIZES = (1, 2, 3, 5, 10, 20, 30, 50, 100, 140)
# In this order, on a fresh page.
ACTIONS = {
    "First change": """one('.what-if-depots [aria-label^="Close"]').click()""",
    "Close": """one('.what-if-depots [aria-label^="Close"]').click()""",
    "Rank all candidates": """one('.what-if-depots [aria-label^="Move"]').click()""",
    "Move": 'one(".map-options button").click()',
    "Undo": """one('[aria-label="Undo"]').click()""",
    "Reset": """one('[aria-label^="Reset"]').click()""",
}


def cities() -> Iterator[tuple[str, dict[str, Any]]]:
    city = georepair.manhattan()
    yield (
        "Manhattan",
        {"sites": city.sites, "roads": city.roads, "traffic": city.traffic, "merge": False},
    )
    files = {
        "sites": DATA / "cities" / "porto_alegre_stops.csv",
        "roads": DATA / "cities" / "porto_alegre.osm.pbf",
    }
    yield "Porto Alegre", dict(files, slowdown=2, deadline=15, rate=1, max_late=5, time_limit=10)


def timed(page: Page, action: str) -> tuple[float, float]:
    """Milliseconds to the painted frame, and of those the CPU time of the page's main thread."""
    session = page.context.new_cdp_session(page)
    session.send("Performance.enable", {"timeDomain": "threadTicks"})
    painted = milliseconds(page, action)
    metrics = session.send("Performance.getMetrics")["metrics"]
    session.detach()
    return painted, 1000 * next(own["value"] for own in metrics if own["name"] == "TaskDuration")


def paint_times(browser: Browser, report: Path) -> list[str]:
    runs = []
    for _ in range(REPEATS):
        page = browser.new_page(viewport={"width": 1280, "height": 900})
        page.goto(report.as_uri())
        page.locator(".map-frame").scroll_into_view_if_needed()
        page.evaluate(PAINTED)
        for action in ACTIONS.values():
            page.wait_for_timeout(1000)  # A reader looks before the next click.
            runs.append(timed(page, action))
        page.close()
    medians = np.median(np.reshape(runs, (REPEATS, len(ACTIONS), 2)), axis=0)
    return [f"{painted:,.0f} ({cpu:,.0f}) ms" for painted, cpu in medians]


def worst_errors(browser: Browser, report: Path, study: Study) -> list[str]:
    """Against the scoring behind `evaluate`, on random sets of depots."""
    page, random = browser.new_page(), np.random.default_rng(0)
    page.goto(report.as_uri())
    late, chance, misjudged = [], [], 0
    for size in SET_SIZES * 2:
        depots = np.sort(random.choice(len(study.candidates), size, replace=False))
        ids, exact = (
            [study.candidates.ids[depot] for depot in depots],
            score_of(study, assess(study, Deployment(np.sort(depots)))),
        )
        found = page.evaluate("(ids) => georepair.score(ids)", ids)
        late.append(abs(found["expected_late"] / exact.expected_late - 1))
        chance.append(abs(found["p_within_max_late"] - exact.p_within_max_late))
        misjudged += len(set(found["uncovered"]) ^ set(exact.uncovered))
    page.close()
    return [f"{max(late):.4%}", f"{100 * max(chance):.4f} points", str(misjudged)]


def main() -> None:
    sizes, speeds = [], []
    with chromium() as browser, tempfile.TemporaryDirectory() as folder:
        print(f"Chromium {browser.version}, headless")
        for name, inputs in cities():
            plan = georepair.plan(**inputs)
            study = open_study(Reader(parse_options("plan", inputs)))
            start = time.process_time()
            tabulate(study)
            seconds = time.process_time() - start
            report = georepair.write_report(plan, Path(folder, f"{name}.html"))
            without = len(replace(plan, _what_if=None).to_html().encode())
            megabytes = [f"{size / 1e6:.2f} MB" for size in (report.stat().st_size, without)]
            errors = worst_errors(browser, report, study)
            sizes.append([name, *megabytes, f"{seconds:.1f} s", *errors])
            speeds.append([name, *paint_times(browser, report)])
    errors = ["Worst error: late a year", "Good year", "Sites misjudged"]
    print_table(["Plan", "Report", "Without its tables", "CPU to build them", *errors], sizes)
    print()
    print_table(["Plan", *ACTIONS], speeds)


if __name__ == "__main__":
    main()
