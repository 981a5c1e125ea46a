import json
from pathlib import Path

import pytest

from georepair.cli.config import with_config
from georepair.cli.flags import COMMANDS


def settings(run, text, flags="", command="plan"):
    Path("study.toml").write_text(text)
    run(f"{command} sites.csv --config study.toml --out out {flags}")
    return json.loads(Path("out/plan.json").read_text(encoding="utf-8"))["settings"]


def test_flags_win_over_a_commands_table_which_wins_over_the_top(run):
    text = """
        roads = "town.graphml"
        deadline = 11
        max-late = 1
        cv = 0.1
        backup = true
        years = 10
        [plan]
        deadline = 12
        cv = 0.2
        [sweep]
        deadline = [1, 2]
    """
    found = settings(run, text, "--cv 0.25 --no-backup")
    assert [found[key] for key in ("deadline", "max_late", "cv", "backup")] == [12, 1, 0.25, False]


def test_a_typed_source_of_times_replaces_the_files(run):
    found = settings(run, "straight_line = true\nspeed = 30", "--roads town.graphml")
    assert ("roads" in found, "speed" in found) == (True, False)
    text = 'roads = "town.graphml"\n[road_speed]\nresidential = 20'
    assert "roads" not in settings(run, text, "--straight-line --speed 30")


def test_pairs_merge_key_by_key(run):
    text = 'roads = "town.graphml"\nroad-speed = ["residential=20", "primary=40"]'
    found = settings(run, text, "--road-speed primary=50")
    assert found["road_speeds"] == {"residential": 20, "primary": 50}


def test_paths_start_at_the_files_folder(run):
    Path("study").mkdir()
    Path("sites.csv").rename("study/sites.csv")
    Path("study/a.toml").write_text("sites = 'sites.csv'\nroads = '..\\town.graphml'\nout = 'o'")
    run("plan --config study/a.toml")
    assert Path("study/o/plan.json").is_file()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("dedline = 20", 'Did you mean "deadline"'),
        ('deadline = "soon"', '"deadline" must be a number'),
        ("deadline = [20, 30]", "Only `georepair sweep` takes lists"),
        ("deadline = true", "must be a number"),
        ('backup = "maybe"', "true or false"),
        ("max-late = 1\nmax_late = 2", "twice"),
        ("[options]\ncv = 1", "[options] is not a command"),
        ("[plan]\nyears = 1", 'no option "years"'),
        ("format_version = 3", "Upgrade"),
        ("cv 0.3", "line 1"),
    ],
)
def test_a_bad_file_is_named_with_its_key(run, text, message):
    Path("study.toml").write_text(text)
    error = run("plan sites.csv --roads town.graphml --config study.toml", expect=2).err
    assert "study.toml" in error
    assert message in error


def test_one_file_serves_a_plan_and_its_simulation(run):
    Path("c.toml").write_text(
        'sites = "sites.csv"\nencoding = "utf-8"\nstraight_line = true\nspeed = 20\nyears = 10'
    )
    run("plan --config c.toml --out made")
    assert "10 simulated years" in run("simulate made/plan.json --config c.toml").out


@pytest.mark.parametrize(
    ("text", "max_depots", "warns"),
    [
        ("format_version = 1\nmax-depots = 1\nrepair-minutes = 60\ncrews = 2", None, False),
        ("max-depots = [1, 2]\nduration-unit = 'seconds'", None, False),
        ("max-depots = 1", 1, True),
        ("max-depots = 1\nbudget = 5", 1, False),
        ("format_version = 2\nmax-depots = 1", 1, False),
        ("format_version = 1\n[plan]\nmax-depots = 1", 1, False),
    ],
)
def test_a_key_that_release_1_kept_for_another_command(run, text, max_depots, warns):
    Path("c.toml").write_text(text)
    said = run("plan sites.csv --straight-line --speed 20 --config c.toml --out out").err
    plan = json.loads(Path("out/plan.json").read_text(encoding="utf-8"))
    assert (plan["settings"].get("max_depots"), plan["staffing"]) == (max_depots, None)
    assert ("kept for `sweep`" in said) == warns


@pytest.mark.usefixtures("run")
def test_keys_at_the_top_for_other_commands_do_not_choose_among_trips():
    Path("study.toml").write_text('depots = "today.csv"\nspan = "2024"\nwhere = { kind = "A" }')
    for typed, taken in (({}, set()), ({"depots": "stations.csv"}, {"depots", "span", "where"})):
        options = with_config(COMMANDS["calibrate"], {"config": "study.toml"} | typed)
        assert options.keys() - {"config"} == taken
