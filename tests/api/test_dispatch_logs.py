"""A made-up dispatch log, whose every figure is known, from the file to the fit."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.special import kl_div

import georepair
from georepair import InputError
from georepair._globe import metres_between
from georepair._records import plain
from georepair.model.failure_fit import LEAST_DRIFT_CV
from georepair.options.run import parse_options
from georepair.results.failures import load_rates
from georepair.study.opening.logs import read_log, reading_of, sites_of
from georepair.study.provenance import RunLog
from tests.test_formats import SAMPLES, holds_all_of

ENGINES = {"where": {"Unit Type": "engine"}}


def dispatch_log(seed=0, calls=600, days=28, daily_delay=0.0):
    """A twentieth are urgent, and at night. A quarter get a second engine, which turns back."""
    rng = np.random.default_rng(seed)
    is_urgent, day = np.arange(calls) % 20 == 0, np.sort(rng.integers(days, size=calls))
    minute = 1440 * day + np.where(is_urgent, 60, 600) + rng.integers(240, size=calls)
    spread = np.where(rng.random(calls) < 0.6, 0.006, 0.02)[:, None]
    lon, lat = (np.array([10, 50]) + spread * rng.uniform(-1, 1, (calls, 2))).T
    delay = np.where(is_urgent, 1, 3) * (1 + daily_delay * rng.choice([-1, 1], days)[day])

    def after(minutes):
        return pd.Timestamp("2024-01-01") + pd.to_timedelta(minute + minutes, "min").round("s")

    first = pd.DataFrame(
        {
            "Call Number": np.arange(calls),
            "Unit ID": "E1",
            "Unit Type": "ENGINE",
            "Priority": np.where(is_urgent, "E", "2"),
            "Received": after(0),
            "En Route": after(delay),
            "On Scene": after(delay + 5),
            "Available": after(delay + 5 + np.where(is_urgent, 90, 20)),
            "lon": lon,
            "lat": lat,
        }
    )
    back = {"Unit ID": "E2", "En Route": after(1), "On Scene": pd.NaT, "Available": after(8)}
    medics = first.assign(
        **{"Call Number": calls + np.arange(calls), "Unit Type": "MEDIC"}, lat=50.1
    )
    return pd.concat([first.assign(**back)[::4], first, medics[::7]], ignore_index=True)


@pytest.fixture(scope="module")
def fit():
    return georepair.failures(dispatch_log(), sites="grid:500", **ENGINES)


def read_like(fit, log, **options):
    options = parse_options("simulate", options, subject="plan")
    return read_log(RunLog(), options, log, fit.sites, reading_of(fit))


def test_the_fit_has_what_made_the_log(fit):
    pattern = fit.pattern
    assert (fit.count, fit.rate) == (600, pytest.approx(600 / 28 * 365.25))
    assert max(site.lat for site in fit.sites) < 50.03  # the medics' calls make no sites
    assert np.mean(pattern.delay_minutes) == pytest.approx(0.95 * 3 + 0.05)
    assert np.mean(fit.response_minutes) == pytest.approx(0.95 * 8 + 0.05 * 6)
    assert (pattern.further_crews, set(pattern.further_minutes)) == ((0.75, 0.25), {8})
    assert pattern.drift_cv == LEAST_DRIFT_CV
    assert "25% of calls took more than one crew" in str(fit)
    assert all(words in fit.to_html() for words in ("Priorities", "Had arrived", "04:00"))


def test_a_rare_priority_keeps_its_own_figures(fit):
    usual, urgent = fit.pattern.priorities
    assert (usual.value, urgent.value, urgent.count, urgent.share) == ("2", "E", 30, 0.05)
    assert (set(urgent.delay_minutes), set(urgent.repair_minutes)) == ({1}, {90})
    assert (set(usual.delay_minutes), set(usual.repair_minutes)) == ({3}, {20})
    by_night = [np.reshape(own.hour_shares, (7, 24))[:, :6].sum() for own in (usual, urgent)]
    assert by_night[0] < 0.02 and by_night[1] > 0.8


def test_delays_that_differ_by_day_widen_next_years(fit):
    uneven = georepair.failures(dispatch_log(days=6, daily_delay=0.4), sites="grid:500").pattern
    assert uneven.delay_day_cv == pytest.approx(0.4, abs=0.1)
    assert uneven.delay_drift_cv == pytest.approx(0.4 / 6**0.5, abs=0.04)
    assert fit.pattern.delay_day_cv < 0.03 < fit.pattern.delay_drift_cv


def test_squares_foretell_a_later_log_better_than_their_counts_or_one_rate():
    fit = georepair.failures(dispatch_log(calls=300), sites="grid:200", **ENGINES)
    came = np.bincount(read_like(fit, dispatch_log(1, 6000)).site, minlength=len(fit.sites))
    frame = fit.to_frame()
    ours, raw, flat = (
        kl_div(came, guess * came.sum() / guess.sum()).sum()
        for guess in (frame["rate"], frame["count"], np.ones(len(came)))
    )
    assert came.sum() == 6000
    assert ours < 0.75 * min(raw, flat)


def test_another_log_is_read_as_the_fits_own(fit, tmp_path):
    fit.save(tmp_path)
    saved, log = load_rates(tmp_path / "failures.json"), dispatch_log()
    calls = read_like(saved, log)
    assert np.bincount(calls.site).tolist() == [site.count for site in fit.sites]
    assert set(calls.first_unit) == {"E1"}
    assert set(calls.response_minutes - calls.delay_minutes) == {5}
    assert len(read_like(saved, log, where={"Unit ID": "E2"})) == 150
    unfiltered = read_like(saved, log.drop(columns="Unit Type"))
    assert (len(unfiltered), unfiltered.skipped) == (600, {"outside the area": 86})
    assert "no Unit Type" in unfiltered.warnings[0]
    assert sites_of(saved, "fit").lon.tolist() == [site.lon for site in fit.sites]


def test_equipment_and_columns_are_remembered_too():
    log = pd.DataFrame({"a": ["P-1", "P-2", "P-2"], "time": "2024-01-01T12:00Z"})
    lifts = pd.DataFrame({"id": ["N", "S"], "equipment": ["P-1", "P-2"]})
    fit = georepair.failures(log, sites=lifts, columns={"site": "a"}, timezone="Asia/Tokyo")
    calls = read_like(fit, log.assign(site="N"))
    assert (calls.site.tolist(), calls.minutes[0]) == ([0, 1, 1], 21 * 60)
    with pytest.raises(InputError, match="does not say where"):
        sites_of(fit, "fit")


@pytest.mark.parametrize("form", ["columns", "pair", "wkt", "utm", "named"])
def test_calls_go_to_the_nearest_listed_site(form):
    import geopandas

    rng, log = np.random.default_rng(0), dispatch_log(calls=200).drop_duplicates("Call Number")
    sites = pd.DataFrame(
        rng.uniform(-0.02, 0.02, (30, 2)) + np.array([10, 50]), columns=["lon", "lat"]
    )
    near = log[log["lat"] < 50.1]
    apart = metres_between(
        near[["lon"]].values, near[["lat"]].values, sites.lon.values, sites.lat.values
    )
    points = geopandas.GeoSeries.from_xy(log.pop("lon"), log.pop("lat"), crs=4326)
    cells, options = {
        "columns": ({"Longitude": points.x, "Latitude": points.y, "Address": "High St"}, {}),
        "pair": ({"Location": [f"({p.y}, {p.x})" for p in points]}, {}),
        "wkt": ({"kde": points.to_wkt()}, {}),
        "utm": ({"X": points.to_crs(32632).x, "Y": points.to_crs(32632).y}, {"crs": 32632}),
        "named": ({"p": "POINT (1.5 1.5)", "q": points.to_wkt()}, {"columns": {"position": "q"}}),
    }[form]
    fit = georepair.failures(log.assign(**cells), sites=sites, **options)
    assert [site.count for site in fit.sites] == np.bincount(apart.argmin(1), minlength=30).tolist()
    assert fit.skipped == {"outside the area": 29}
    assert not any("outside" in warning for warning in fit.provenance.warnings)


def test_a_stray_makes_no_square_and_a_call_with_no_position_is_missed_aloud():
    log = dispatch_log().query("`Unit ID` == 'E1' and lat < 50.1").reset_index(drop=True)
    log.loc[[3, 4], ["lon", "lat"]] = [[12.0, 48.0], [0.0, 0.0]]
    fit = georepair.failures(log)
    assert fit.skipped == {"no usable position": 1, "outside the area": 1}
    said = " ".join(fit.provenance.warnings)
    assert "row 5" in said and "--sites grid:500" in said


@pytest.mark.parametrize(
    ("dropped", "sites", "message"),
    [
        (["lon", "lat"], "grid:500", "positions of its calls"),
        ([], "grid:5", "from 10 to"),
        ([], pd.DataFrame({"lon": [50.0], "lat": [10.0]}), "not swapped"),
        ([], pd.DataFrame({"id": ["North"]}), "need coordinates"),
    ],
)
def test_calls_that_cannot_be_placed_say_why(dropped, sites, message):
    with pytest.raises(InputError, match=message):
        georepair.failures(dispatch_log(calls=40).drop(columns=dropped), sites=sites)


def test_only_a_fit_that_release_1_1_would_misread_has_version_2(fit, tmp_path):
    alone = dispatch_log().query("`Unit ID` == 'E1'").drop(columns="En Route")
    for version, own in ((2, fit), (1, georepair.failures(alone, sites="grid:500"))):
        own.save(tmp_path)
        assert json.loads((tmp_path / "failures.json").read_bytes())["format_version"] == version


def test_a_stored_dispatch_fit_opens_whole():
    stored = json.loads((SAMPLES / "failures-2.json").read_bytes())
    fit = load_rates(SAMPLES / "failures-2.json")
    opened = json.loads(json.dumps(plain(fit)))
    assert holds_all_of(opened, {key: stored[key] for key in ("sites", "pattern", "reading")})
    again = read_like(fit, dispatch_log(calls=60))
    assert np.bincount(again.site).tolist() == [site["count"] for site in stored["sites"]]


def test_san_franciscos_raw_file_needs_no_script(shared_data):
    path = shared_data / "fleet" / "sf-calls-2020-04.csv"
    rows = pd.read_csv(path).query("`Unit Type` == 'ENGINE'")
    called, came = (
        pd.to_datetime(rows[f"{own} DtTm"], format="%m/%d/%Y %I:%M:%S %p")
        for own in ("Received", "On Scene")
    )
    response = ((came - called).dt.total_seconds() / 60).groupby(rows["Call Number"]).min()
    fit = georepair.failures(path, sites="grid:500", **ENGINES)
    assert fit.count == len(response)
    assert np.mean(fit.response_minutes) == pytest.approx(response.mean(), abs=0.01)
    assert np.arange(1, 6) @ fit.pattern.further_crews == pytest.approx(len(rows) / fit.count)
    assert fit.held_out.error < fit.held_out.raw_error


def test_a_squares_site_is_where_a_crew_was_sent(fit):
    calls = set(dispatch_log()[["lon", "lat"]].round(6).itertuples(index=False, name=None))
    assert {(site.lon, site.lat) for site in fit.sites} <= calls
