"""The search for depots and crews, against enumeration. Only the judge's simulation is shared."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest

import georepair
from georepair.cli import main
from georepair.model.deployment import Deployment
from georepair.model.judge import spending
from georepair.model.lateness import COMPARISON, Effort
from georepair.options.run import parse_options
from georepair.solvers import SolverOptions
from georepair.solvers.crews import annealing, guide, rosters, search
from georepair.solvers.crews.calibration import strain
from georepair.solvers.crews.guide import Attempt, Guide
from georepair.solvers.crews.polishing import promising_edits
from georepair.solvers.crews.trials import Trials
from georepair.solvers.stopwatch import Stopwatch
from georepair.study.judging import judge_of
from georepair.study.opening.assembly import open_study
from georepair.study.opening.reader import Reader
from georepair.study.questions.answer import solve
from georepair.study.questions.crews import crew_problem
from tests.api.test_crews import crews_of, inputs

DAY_AND_NIGHT = [{"name": "day", "hours": "6-20"}, {"name": "night", "hours": "20-6", "cost": 3}]
ON_CALL = [{"name": "day", "hours": "8-18"}, {"name": "home", "hours": "0-24", "delay": 12}]
PRIORITIES = [
    {"name": "urgent", "share": 0.2, "max_late": 8},
    {"name": "routine", "share": 0.8, "deadline": 300, "max_late": 4, "repair_minutes": 400},
]
FINES_ALONE = {"fine": 0.2, "max_late": "100%"}
TERMS = {"cv": 0.4, "confidence": 0.8, "on_time": 0, "repair_minutes": 240, "crew_cost": 2}


def study_of(options):
    return open_study(Reader(parse_options("plan", options)))


def along_a_road(seed, **columns):
    random = np.random.default_rng(seed)
    minutes = np.abs(np.array([[8], [20], [32]]) - random.uniform(0, 40, 5))
    given = inputs(minutes, random.uniform(40, 120, 5), cost=random.integers(1, 4, 3), **columns)
    return given | TERMS


def every_deployment(study):
    shifts = len(study.operation.crews.shifts)
    posts = [range(most + 1) for most in study.parameters.max_crews for _ in range(shifts)]
    for crews in np.reshape(
        list(itertools.product(*posts))[1:], (-1, len(posts) // shifts, shifts)
    ):
        depots = np.flatnonzero(crews.any(axis=1))
        yield Deployment(depots, crews[depots])


def judge_of_all(study):
    return judge_of(study, Deployment(np.arange(len(study.candidates))), seed=1)


@pytest.mark.parametrize(
    ("seed", "options"),
    list(
        enumerate(
            [
                {"shifts": DAY_AND_NIGHT, "max_late": 35},
                {"shifts": ON_CALL, "max_late": 45},
                {"shifts": DAY_AND_NIGHT, "max_late": 50, "dispatch": "own"},
                {"shifts": DAY_AND_NIGHT, "priorities": PRIORITIES},
                {"survive_loss": True, "max_late": 70},
                {
                    "survive_loss": True,
                    "max_late": 90,
                    "dispatch": "own",
                },
            ]
        )
    ),
)
def test_no_cheaper_roster_clearly_keeps_the_promise(seed, options):
    study = study_of(along_a_road(seed, max_crews=[2, 2, 2]) | options)
    found, solution = solve(study, SolverOptions())
    assert found.meets_service and solution.lower_bound <= found.cost
    # One that is cheaper still could afford another crew, and be no worse.
    least = found.cost - study.operation.crews.cost.max() - study.operation.cost.max()
    cheaper = [
        own
        for own in every_deployment(study)
        if least <= spending(study.operation, own) < found.cost
    ]
    judge, first = judge_of_all(study), Effort("years", years=12)
    budgets = study.operation.year.budgets
    hopeful = [
        own
        for own in cheaper
        if (judge.assess_intact(own, first).lateness.expected < 1.3 * budgets).all()
    ]
    assert len(cheaper) > 3
    assert not [own for own in hopeful if judge.assess(own, Effort("pilot", 1.5)).meets_service]


@pytest.mark.parametrize(("seed", "options"), list(enumerate([{}, {"shifts": DAY_AND_NIGHT}])))
def test_fines_alone_buy_the_least_total_cost(seed, options):
    study = study_of(along_a_road(seed, max_crews=[2, 1, 1]) | FINES_ALONE | options)
    found, _ = solve(study, SolverOptions())
    judge, first = judge_of_all(study), Effort("years", years=12)
    roughly = sorted(every_deployment(study), key=lambda own: judge.assess(own, first).cost)
    least = min(judge.assess(own, COMPARISON).cost for own in roughly[:6])
    assert found.fines > 0.05 * found.cost
    assert judge.assess(found.deployment, COMPARISON).cost <= 1.01 * least


def test_a_backup_with_no_promise_is_any_second_depot_with_a_route():
    terms = TERMS | {"backup": True, "max_late": 5}
    slow = georepair.plan(**inputs([[5, 5], [200, 200], [6, 6]], [4, 4], cost=[1, 1, 9]), **terms)
    assert crews_of(slow) == [1, 1, 0]
    minutes = [[5, 5], [200, np.inf], [200, 200]]
    cut_off = georepair.plan(**inputs(minutes, [4, 4], cost=[1, 1, 2]), **terms)
    assert crews_of(cut_off) == [1, 0, 1]


@pytest.fixture(scope="module")
def in_shifts():
    options = along_a_road(0) | {"shifts": DAY_AND_NIGHT, "priorities": PRIORITIES}
    return crew_problem(study_of(options), seed=0)


def test_a_pilot_run_calibrates_each_priority(in_shifts):
    own, crews = Guide(in_shifts), np.array([[1, 1], [0, 0], [1, 0]])
    before = own.calibration.late(crews)
    own.calibration.late_budget[:] = 2 * before  # so that this roster is one to learn from
    late = Trials(own, Stopwatch()).add(crews).pilot.lateness.expected
    assert before != pytest.approx(late, rel=0.1)
    assert own.calibration.late(crews) == pytest.approx(late, rel=0.02)


def test_a_calibrated_guide_proposes_what_passes():
    """Late arrivals bunch at a busy depot, so Poisson's budget flatters a roster."""
    options = inputs([[1]], [30_000]) | TERMS | {"max_late": 330, "confidence": 0.95}
    problem = crew_problem(study_of(options), seed=0)
    own, crews = Guide(problem), rosters.staffed(problem, np.array([0]))
    trials = Trials(own, Stopwatch())

    def proposal():
        return own.propose(crews, Attempt(500), np.random.default_rng(0), lambda: 0.0)

    first = trials.pilot(proposal())
    own.learn(first)
    assert not first.meets_service and trials.pilot(proposal()).meets_service


def test_a_pilot_run_fails_on_its_count_of_bad_years_whatever_the_fit_says(in_shifts):
    pilot = Trials(Guide(in_shifts), Stopwatch()).pilot(np.array([[3, 3], [3, 3], [3, 3]]))
    pilot.lateness.played.tally.late_by_year[::2, 0] = PRIORITIES[0]["max_late"] + 1
    reread = pilot.judge.assess(pilot.deployment, Effort("pilot"), pilot)
    assert pilot.meets_service and reread.lateness.chance > 0.9
    assert not reread.meets_service and strain(reread) > 1


def test_polishing_finds_the_crew_that_can_go(in_shifts):
    own = Guide(in_shifts)
    trials, ample = Trials(own, Stopwatch()), np.array([[3, 3], [0, 0], [3, 3]])
    trials.add(ample)
    edited = promising_edits(own, trials)[0]
    assert in_shifts.cost_of(edited) <= in_shifts.cost_of(ample) - 3
    assert strain(trials.pilot(edited)) <= 1


def test_screening_spares_estimates_and_loses_little(monkeypatch):
    random = np.random.default_rng(0)
    sites, places = random.uniform(0, 70, (400, 2)), random.uniform(0, 70, (60, 2))
    minutes = np.linalg.norm(places[:, np.newaxis] - sites, axis=2)
    problem = crew_problem(study_of(inputs(minutes, [1] * 400) | TERMS | {"max_late": 14}), seed=0)
    own, start = Guide(problem), rosters.staffed(problem, np.arange(8))
    attempt, calls = Attempt(1500, problem.cost_of(start), doubt=10), []

    def late():
        proposal = own.propose(start, attempt, np.random.default_rng(0), lambda: 0.0)
        return own.calibration.late(proposal).sum()

    screened = late()
    with monkeypatch.context() as uncompiled:
        uncompiled.setattr(guide, "anneal", annealing.anneal.py_func)
        for name in ("screen", "evaluate"):
            kernel = getattr(annealing, name)
            uncompiled.setattr(
                annealing, name, lambda *a, k=kernel, n=name: calls.append(n) or k(*a)
            )
        late()
    assert calls.count("evaluate") < 0.5 * calls.count("screen")
    monkeypatch.setattr(guide, "_DEMANDS_TO_SCREEN", 10**6)
    assert screened < 1.1 * late() < 0.6 * own.calibration.late(start).sum()


def test_without_caps_there_is_a_plan_even_if_annealing_finds_none(monkeypatch):
    monkeypatch.setattr(Guide, "propose", lambda *_: None)
    options = along_a_road(0) | {"shifts": DAY_AND_NIGHT, "max_late": 9, "time_limit": 0.01}
    assert georepair.plan(**options).meets_service


def test_a_warm_start_is_never_lost(monkeypatch):
    study = study_of(along_a_road(0) | {"shifts": DAY_AND_NIGHT, "max_late": 30})
    tight, _ = solve(study, SolverOptions())
    monkeypatch.setattr(search.CrewSearch, "run", lambda *_: None)
    looser = study_of(along_a_road(0) | {"shifts": DAY_AND_NIGHT, "max_late": 33})
    assert solve(looser, SolverOptions(), start=tight.deployment).assessment.cost <= tight.cost


def test_the_nearest_plan_is_saved_apart_and_named(tmp_path, capsys):
    (tmp_path / "sites.csv").write_text("id,rate,max_crews\na,600,2\n")
    (tmp_path / "times.csv").write_text("id,a\na,5\n")
    files = [str(tmp_path / "sites.csv"), "--times", str(tmp_path / "times.csv")]
    terms = ["--repair-minutes", "600", "--confidence", "0.8", "--max-late", "20"]
    assert main(["plan", *files, *terms, "--out", str(tmp_path / "out")]) == 3
    saved = tmp_path / "out" / "nearest" / "plan.json"
    assert str(saved) in "".join(capsys.readouterr().err.split())
    assert not (tmp_path / "out" / "plan.json").exists()
    assert not json.loads(saved.read_text(encoding="utf-8"))["meets_service"]
    with pytest.raises(georepair.InfeasibleError) as raised:
        georepair.plan(
            pd.read_csv(files[0]), times=files[2], **TERMS | {"repair_minutes": 600, "max_late": 20}
        )
    assert [depot.crews for depot in raised.value.nearest.depots] == [2]


def test_ctrl_c_during_the_verdict_keeps_the_plan_and_says_so():
    pressed = []

    def interrupt_the_first_long_simulation(line):
        if line.startswith("Playing years") and not pressed:
            pressed.append(line)
            raise KeyboardInterrupt

    options = along_a_road(0) | {"max_late": 30, "max_iterations": 1}
    plan = georepair.plan(**options, progress=interrupt_the_first_long_simulation)
    assert plan.stopped_by == "interrupt" and plan.depots
    assert any("before the verdict" in line for line in plan.provenance.warnings)
