"""Rebuild the example reports and the README's picture: `python -m maps.build`."""

from contextlib import chdir
from dataclasses import replace
from pathlib import Path

import georepair
from maps.chromium import chromium

FOLDER = Path(__file__).resolve().parent
# Wide enough for the layout that sets the answer beside its map.
PICTURE_SIZE = {"width": 1440, "height": 800}


def comparison(demo: georepair.Plan) -> georepair.Comparison:
    # By relative paths, so that the command in the report works in any checkout.
    city = Path("data", "manhattan")
    with chdir(FOLDER.parent):
        result = georepair.compare(
            city / "stations.csv",
            roads=city / "roads.graphml.gz",
            traffic=city / "traffic.json",
            deadline=demo.service.deadline,
            merge=False,
        )
    # Only the demo knows whose data this is, and that its costs are illustrative.
    made, known = result.provenance, demo.provenance
    assumptions = tuple(dict.fromkeys(known.assumptions + made.assumptions))
    return replace(result, provenance=replace(made, assumptions=assumptions, credits=known.credits))


def photograph(report: Path, picture: Path) -> Path:
    """The what-if at work: one depot moved to the next best place, and the first closed."""
    with chromium() as browser:
        page = browser.new_page(viewport=PICTURE_SIZE)
        page.goto(report.as_uri())
        page.get_by_role("button", name="Move ").nth(2).click()
        page.locator(".map-options button").first.click()
        page.get_by_role("button", name="Close ").first.click()
        page.mouse.move(0, 0)
        page.wait_for_timeout(1000)  # Place names make way a moment after a change.
        page.screenshot(path=picture)
    return picture


def main() -> None:
    demo = georepair.demo()
    plan = georepair.write_report(demo, FOLDER / "manhattan-plan.html")
    picture = photograph(plan, FOLDER / "manhattan.png")
    compared = georepair.write_report(comparison(demo), FOLDER / "manhattan-compare.html")
    for path in (plan, compared, picture):
        print(f"{path.relative_to(FOLDER.parent)}: {path.stat().st_size / 1000:,.0f} kB")


if __name__ == "__main__":
    main()
