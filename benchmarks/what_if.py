"""The report's what-if: its size, its cost to a run, its error, and how quickly a change shows."""

import argparse
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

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

CHANGES = 4
CONTRACT = {
    "priorities": [
        {"name": "entrapment", "share": 0.1, "deadline": 30, "max_late": 0, "fine": 2},
        {"name": "other", "share": 0.9, "deadline": 120, "max_late": 4},
    ],
    "shifts": [{"name": "day", "hours": "6-22"}, {"name": "night", "hours": "22-6", "delay": 5}],
    "delay": 3,
    "delay_cv": 0.5,
}
# From a change of address: milliseconds to the first figure and to the last, and the longest pause.
FOLLOW = """async (address) => {
  const frame = () => new Promise(requestAnimationFrame);
  const bar = document.querySelector(".what-if-bar"), start = performance.now();
  await new Promise((done) => { onhashchange = done; location.hash = address; });
  let first, pause = 0, last = performance.now();
  while (bar.ariaBusy === "true" || !first) {
    await frame();
    const now = performance.now();
    [pause, last] = [Math.max(pause, now - last), now];
    if (!bar.querySelector("dl").textContent.includes("…")) first ??= now - start;
  }
  return [first, last - start, pause];
}"""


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


def crewed_cities() -> Iterator[tuple[str, dict[str, Any], dict[str, Any]]]:
    """The options that choose the depots, and those under which their crews are judged."""
    (manhattan, small), (porto_alegre, large) = cities()
    small |= {"rate": 10, "max_late": 6}
    yield manhattan, small, {"repair_minutes": 120, "crews": 2, "max_late": 2}
    yield (
        f"{manhattan}, shifts and priorities",
        small,
        {"repair_minutes": 120, "crews": 2} | CONTRACT,
    )
    yield porto_alegre, large, {"repair_minutes": 60, "crews": 1, "max_late": 4}


def random_change(study: Study, base: Deployment, random: np.random.Generator) -> Deployment:
    """A depot moves to one of the sites nearest to it, and one gains a crew."""
    depot = int(random.choice(base.depots))
    trips = study.source.pairs(np.array([depot]), study.all_sites, np.inf)
    near = trips.destination[np.argsort(trips.minutes)]
    moved = base.moved(depot, int(random.choice(near[~np.isin(near, base.depots)][:20])))
    assert moved.crews is not None
    shift = int(random.integers(moved.crews.shape[1]))
    return moved.with_crews(int(random.choice(moved.depots)), shift, 1)


def judged(page: Page, study: Study, base: Deployment, change: Deployment) -> list[float]:
    """The page's three times, its two errors, and the good year that `evaluate` finds."""
    ids, terms = study.candidates.ids, study.parameters.crews
    assert terms is not None and change.crews is not None
    crews = dict(zip((ids[own] for own in change.depots), change.crews.tolist(), strict=True))
    words = [("close", ids[own]) for own in np.setdiff1d(base.depots, change.depots)]
    words += [("open", ids[own]) for own in np.setdiff1d(change.depots, base.depots)]
    for depot, own in crews.items():
        words += [("at", depot), ("crews", "-".join(map(str, own)))]
    times = page.evaluate(FOLLOW, urlencode(words))
    names = [shift.name for shift in terms.shifts]
    by_shift = {depot: dict(zip(names, own, strict=True)) for depot, own in crews.items()}
    found = page.evaluate("(crews) => georepair.judge(crews)", by_shift)
    exact = score_of(study, assess(study, change))
    late = abs(found["expected_late"] / exact.expected_late - 1)
    chance = exact.p_within_max_late
    return [*times, late, abs(found["p_within_max_late"] - chance), chance]


def with_crews(browser: Browser, folder: str) -> None:
    rows = []
    for name, inputs, terms in crewed_cities():
        ids = [depot.id for depot in georepair.plan(**inputs).depots]
        inputs = {key: own for key, own in (inputs | terms).items() if key != "time_limit"}
        plan = georepair.evaluate(depots=ids, **inputs)
        each = inputs.pop("crews")
        study = open_study(Reader(parse_options("plan", inputs)))
        depots = np.flatnonzero(np.isin(study.candidates.ids, ids))
        shifts = max(len(terms.get("shifts", ())), 1)
        base = Deployment(depots, np.full((len(depots), shifts), each))
        report = georepair.write_report(plan, Path(folder, f"{name}.html"))
        page = browser.new_page(viewport={"width": 1280, "height": 900})
        page.goto(report.as_uri())
        random = np.random.default_rng(0)
        runs = np.array(
            [judged(page, study, base, random_change(study, base, random)) for _ in range(CHANGES)]
        )
        page.close()
        first, last, pause, late, chance, _ = runs.max(axis=0)
        row = [name, f"{report.stat().st_size / 1e6:.2f} MB", f"{first / 1000:.2f} s"]
        row += [
            f"{last / 1000:.1f} s",
            f"{pause:.0f} ms",
            f"{late:.1%}",
            f"{100 * chance:.1f} points",
        ]
        rows.append([*row, f"{runs[:, -1].min():.0%} to {runs[:, -1].max():.0%}"])
    times = ["First figure", "Settled", "Longest pause"]
    errors = ["Worst error: late a year", "Good year", "Good years tried"]
    print_table(["Plan", "Report", *times, *errors], rows)


def with_free_crews(browser: Browser, folder: str) -> None:
    sizes, speeds = [], []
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


def main() -> None:
    parts = {"free": with_free_crews, "crews": with_crews}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts)
    only = parser.parse_args().only
    with chromium() as browser, tempfile.TemporaryDirectory() as folder:
        print(f"Chromium {browser.version}, headless")
        for part in [only] if only else parts:
            print()
            parts[part](browser, folder)


if __name__ == "__main__":
    main()
