"""How well fitted failure logs foretell what came next: python -m benchmarks.failure_rates"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import kl_div

import georepair
from benchmarks.common import DATA, print_table
from georepair.model.credibility import shrink
from georepair.model.failure_fit import History, estimate
from georepair.model.failures import YEAR_DAYS
from georepair.model.service import Service
from georepair.options.run import parse_options
from georepair.study.opening.logs import read_log, reading_of
from georepair.study.provenance import RunLog

LOGS = DATA / "incidents"


def real_logs() -> Iterator[list[str]]:
    books = (LOGS / f"toronto_delays_{year}.xlsx" for year in (2022, 2023))
    years = [pd.read_excel(book, engine="calamine") for book in books]
    named = years[0]["Station"].value_counts()
    # The stations are known from the first year alone.
    stations = [name for name, rows in named.items() if rows >= 20 and name.endswith("STATION")]
    toronto = {"sites": pd.DataFrame({"id": stations})}
    delays, spans = pd.concat(years, ignore_index=True), ("2022", "2023")
    yield foretold("Toronto, all delays", delays, *spans, **toronto)
    for title, codes in (("signals", "PUS*"), ("track", "PUT*")):
        yield foretold(f"Toronto, {title}", delays, *spans, where={"Code": codes}, **toronto)
    lifts = {"where": {"reason": "Repair,Under Investigation"}, "sites": LOGS / "nyc_lifts.csv"}
    outages, later = LOGS / "nyc_lift_outages.csv", "2018-04-07..2018-05-21"
    yield foretold("New York's lifts, 45 days", outages, "2018-02-21..2018-04-06", later, **lifts)
    yield foretold("New York's lifts, 7 days", outages, "2018-03-31..2018-04-06", later, **lifts)


def foretold(title: str, log: object, fitted: str, later: str, **options: object) -> list[str]:
    fit, after = (georepair.failures(log, span=span, **options) for span in (fitted, later))
    came, counts = (own.to_frame()["count"].to_numpy() for own in (after, fit))
    scale = after.span.days / fit.span.days
    predicted = fit.to_frame()["rate"].to_numpy() * after.span.days / YEAR_DAYS
    errors = [np.sqrt(np.mean((guess - came) ** 2)) for guess in (predicted, counts * scale)]
    # A raw count of zero has an infinite deviance, so it is given the usual half.
    deviances = [2 * kl_div(came, guess).mean() for guess in (predicted, (counts + 0.5) * scale)]
    return [
        title,
        f"{counts.mean():.1f}",
        *(f"{ours:.2f} / {raw:.2f}" for ours, raw in (errors, deviances)),
        f"{came.sum() / predicted.sum() - 1:+.0%}",
        f"{fit.pattern.year_cv:.0%}",
    ]


def squares(metres: int) -> list[str]:
    """San Francisco's engine calls: the first week's squares foretell the second week."""
    log = DATA / "fleet" / "sf-calls-2020-04.csv"
    fit = georepair.failures(
        log, sites=f"grid:{metres}", where={"Unit Type": "ENGINE"}, span="2020-04-07..2020-04-13"
    )
    later = parse_options("simulate", {"span": "2020-04-14..2020-04-20"})
    calls, frame = read_log(RunLog(), later, log, fit.sites, reading_of(fit)), fit.to_frame()
    came, counts = np.bincount(calls.site, minlength=len(frame)), frame["count"].to_numpy(float)
    to_the_mean = shrink(counts, np.full(len(counts), counts.mean())).factor
    guesses = (own * counts.sum() / own.sum() for own in (frame["rate"], to_the_mean, counts))
    return [
        f"{metres:,}",
        f"{len(frame):,}",
        *(f"{2 * kl_div(came, g).mean():.2f}" for g in guesses),
    ]


def kept_promises(day_cv: float, max_late: int, cities: int = 400) -> list[str]:
    """In each made-up city, fit one year, plan right up to the late budget, and play the next."""
    rng, sites, service = np.random.default_rng(0), 100, Service(max_late=max_late)
    worst, good = 1 - service.on_time, []
    for _ in range(cities):
        rate = rng.lognormal(np.log(30), 0.7, sites)
        level = rng.gamma(day_cv**-2, day_cv**2, (201, 365)) if day_cv else np.ones((201, 365))
        day = np.repeat(np.arange(365), rng.poisson(level[0] * rate.sum() / 365))
        site = rng.choice(sites, len(day), p=rate / rate.sum())
        unknown = np.full(len(day), np.nan)
        fit = estimate(History(sites, site, day, np.full(len(day), -1), unknown, np.arange(365)))
        variance = fit.pattern.late_variance(service, worst, fit.rate.min())
        budgets = Service(max_late=max_late, year_cv=variance**0.5).late_budget, service.late_budget
        shape = rng.random(sites) ** 2
        true_late = np.array(budgets) * (shape @ rate) / (shape @ fit.rate)
        good.append(np.mean(rng.poisson(np.outer(level[1:].mean(1), true_late)) <= max_late, 0))
    return [f"{day_cv:g}", str(max_late), *(f"{share:.1%}" for share in np.mean(good, 0))]


if __name__ == "__main__":
    scores = ["RMS error: fit / raw", "Deviance: fit / raw"]
    print_table(["Log", "Failures a site", *scores, "Total moved by", "Stated CV"], real_logs())
    print()
    drawn = ["Towards neighbours", "Towards the mean", "Raw counts"]
    print_table(["Metres", "Squares", *drawn], map(squares, (100, 250, 500, 1000)))
    print()
    print_table(
        ["CV of a day's rate", "Late allowed", "Good years, with the fit", "Taken as Poisson"],
        (kept_promises(day_cv, max_late) for day_cv in (0, 1, 3) for max_late in (2, 40)),
    )
