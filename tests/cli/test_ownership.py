"""A command replaces only what an earlier run wrote, and finds that out before it solves."""

import os
import shutil
import signal
import stat
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

import pytest

import georepair
from georepair.report import kind_of, output
from georepair.study.questions.clock import Clock
from tests.town import town_sites

SAMPLES = Path(__file__).parents[1] / "formats"
TRAVEL = "--straight-line --speed 30"
PLAN = f"plan sites.csv {TRAVEL} --deadline 12 --solver mip"
OUTPUTS = (
    *("plan.json", "report.html", "depots.csv", "assignments.csv"),
    *("substitutes.csv", "plan.xlsx", "plan.gpkg", "plan.geojson"),
)
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="links, modes and signals")


def everything():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


@pytest.fixture
def refused(run, monkeypatch):
    """Run a command that must stop before solving, with every file as it was."""

    def command(line):
        before = everything()
        with monkeypatch.context() as patch:
            patch.setattr(Clock, "solve", lambda *_, **__: pytest.fail("it began to solve"))
            said = run(line, expect=2).err
        assert everything() == before
        return said

    return command


@pytest.fixture
def forget(tmp_path_factory, monkeypatch):
    """Lose the ledger, so that files are as if from release 1.0 or from another computer."""

    def new_cache():
        monkeypatch.setenv("GEOREPAIR_CACHE", str(cache := tmp_path_factory.mktemp("cache")))
        return cache

    return new_cache


@pytest.mark.parametrize("name", OUTPUTS)
def test_the_users_own_file_of_an_outputs_name_is_kept(refused, name):
    Path(name).write_text("id,name,lon,lat\n1,Our yard,8.0,47.0\n")
    assert f"{name} exists" in refused(f"{PLAN} --out .")


@pytest.mark.parametrize("has_ledger", [True, False])
def test_an_earlier_run_is_replaced_until_it_is_edited(run, refused, forget, has_ledger):
    run(f"{PLAN} --out o")
    cache = None if has_ledger else forget()
    run(f"{PLAN} --cost 7 --out o")
    assert georepair.load_plan("o/plan.json").depots[0].cost == 7
    if cache:
        assert len(list(cache.glob("outputs/replaced/*"))) == len(OUTPUTS)
        forget()
    with Path("o/depots.csv").open("ab") as depots:
        depots.write(Path("o/depots.csv").read_bytes().splitlines(keepends=True)[-1])
    assert "depots.csv" in refused(f"{PLAN} --out o")


@pytest.mark.parametrize(
    "line",
    [
        f"{PLAN} --out plan",
        "compare sites.csv --roads town.graphml --deadline 8 --solver mip --out compare",
        f"sweep sites.csv {TRAVEL} --deadline 12 --solver mip --max-depots 3 --out sweep",
        "simulate plan/plan.json --years 10 --out simulate",
        f"matrix sites.csv {TRAVEL} --out matrix/matrix.csv",
        "sites sites.csv --out sites/sites.csv",
    ],
)
def test_the_outputs_of_release_1_0_are_replaced(run, line):
    with tarfile.open(SAMPLES / "outputs-1.tar.xz") as outputs:
        outputs.extractall(filter="data")
    folder = Path(line.split()[-1].split("/")[0])
    before = {path: path.read_bytes() for path in folder.iterdir()}
    said = run(line).err
    assert [path for path in before if everything().get(path) == before[path]] == []
    if line.endswith(".csv"):
        copy = Path(said.partition("A copy is in ")[2].splitlines()[0].removesuffix("."))
        assert [copy.read_bytes()] == list(before.values())
        assert "A copy" not in run(line).err


def test_a_traffic_fit_of_release_1_0_may_be_replaced(tmp_path):
    shutil.copy(SAMPLES / "traffic-1.json", fit := tmp_path / "fit.json")
    layout = output.as_file(kind_of(georepair.Calibration), fit, None)
    assert output.check_ahead(layout, [], {}) == [fit]


def test_a_workbook_that_was_saved_again_is_the_users(run, refused, forget):
    import openpyxl

    run(f"{PLAN} --out o")
    book = openpyxl.load_workbook("o/plan.xlsx")
    book["Depots"]["P2"] = "ask the landlord"
    book.save("o/plan.xlsx")
    refused(f"{PLAN} --out o")
    forget()
    refused(f"{PLAN} --out o")


@pytest.mark.parametrize("name", ["s.shp", "s.dbf", "s.shx", "s.prj", "s.cpg", "S.DBF", "s.qix"])
def test_no_part_of_a_shapefile_is_written(run, refused, name):
    georepair.locate_sites("sites.csv").to_frame()[["id", "geometry"]].to_file("s.shp")
    refused(f"sites s.shp --out {name}")
    refused(f"sites s.dbf --out {name}")


@pytest.mark.parametrize(
    "line",
    [
        "sites feed --out feed/stops.txt",
        "sites feed --out feed/routes.txt",
        "sites feed/ --out new/../feed/stops.txt",
        "sites feed.zip --out feed.zip",
        "sites feed.zip --out feed.zip/stops.txt",
        "sites sites.csv --config run.toml --out run.toml",
        "matrix sites.csv --roads town.graphml --out town.graphml",
        "calibrate trips --roads town.graphml --out trips/traffic.json",
    ],
)
def test_no_input_is_written_over_or_added_to(refused, line):
    for folder in ("feed", "trips"):
        Path(folder).mkdir()
    Path("feed/stops.txt").write_text("stop_id,stop_name,stop_lat,stop_lon\na,A,47,8\n")
    with zipfile.ZipFile("feed.zip", "w") as feed:
        feed.write("feed/stops.txt", "stops.txt")
    Path("run.toml").touch()
    assert line.split()[-1].split("/")[0] in refused(line)


@posix_only
@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_an_earlier_output_that_is_now_an_input_is_kept_under_any_name(run, refused, link):
    run(f"{PLAN} --out o")
    link(Path("o/depots.csv").resolve(), "today.csv")
    Path("alias").symlink_to("o")
    for out in ("o", "alias"):
        assert "is an input" in refused(
            f"evaluate sites.csv {TRAVEL} --depots today.csv --out {out}"
        )


@posix_only
def test_a_link_in_the_way_is_not_followed(refused):
    Path("o").mkdir()
    Path("o/depots.csv").symlink_to("../not-yet.csv")
    assert "is a link" in refused(f"{PLAN} --out o")


def test_the_inputs_that_a_plan_names_are_kept(run, refused, monkeypatch):
    run(f"{PLAN} --out first")
    run(f"evaluate sites.csv {TRAVEL} --depots first/depots.csv --out second")
    refused("report second/plan.json --out sites.csv")
    monkeypatch.chdir("second")
    with pytest.raises(georepair.InputError, match=r"depots\.csv is an input"):
        georepair.load_plan("plan.json").save("../first")


def test_a_tilde_is_the_home_folder_for_inputs_and_outputs(run, monkeypatch, tmp_path):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    run(f"{PLAN} --out=~/o")
    scored = georepair.evaluate(town_sites(), depots="~/o/depots.csv", straight_line=True, speed=30)
    with pytest.raises(georepair.InputError, match="is an input"):
        scored.save("o")


def test_an_option_that_only_looks_like_a_folder_is_no_input(run):
    run(f"{PLAN} --decimal . --out .")


def test_one_commands_file_is_not_anothers(run, refused):
    run("sites sites.csv --out table.csv")
    run("sites sites.csv --out table.csv")
    refused(f"matrix sites.csv {TRAVEL} --out table.csv")


@pytest.mark.parametrize("out", ["sites.csv", "sites.csv/below", "x" * 300, "plan.pdf"])
def test_a_place_that_cannot_be_written_is_refused_before_solving(refused, out):
    refused(f"{PLAN} --out {out}")


@pytest.mark.parametrize("line", ["sites sites.csv --out s.xlsx", "report plan.json --out r.jpg"])
def test_no_file_is_given_the_name_of_another_format(refused, line):
    said = refused(line)
    assert ".csv." in said or ".pdf" in said


@posix_only
def test_a_killed_run_leaves_whole_files_and_the_next_clears_its_scratch(run):
    run(f"{PLAN} --out o")
    before = everything()
    script = (
        "import os, signal\n"
        "from georepair._files import staged\n"
        "with staged('o') as scratch:\n"
        "    (scratch / 'plan.json').write_text('half')\n"
        "    os.kill(os.getpid(), signal.SIGKILL)"
    )
    home = {"PYTHONPATH": str(Path(georepair.__file__).parents[1])}
    killed = subprocess.run([sys.executable, "-c", script], env=os.environ | home, check=False)
    assert killed.returncode == -signal.SIGKILL
    assert before.items() < everything().items()
    Path("o/.georepair-ab12_xyz").mkdir()  # as release 1.0 named them
    Path("o/.georepair-notes").mkdir()
    run(f"{PLAN} --out o")
    assert {path.name for path in Path("o").iterdir()} == {*OUTPUTS, ".georepair-notes"}


@posix_only
def test_outputs_are_as_readable_as_any_other_new_file(run):
    earlier = os.umask(0o027)
    try:
        run(f"{PLAN} --out o/deep")
    finally:
        os.umask(earlier)
    made = [Path("o"), *Path("o").rglob("*")]
    assert {(path.is_dir(), stat.S_IMODE(path.stat().st_mode)) for path in made} == {
        (True, 0o750),
        (False, 0o640),
    }


def edit(path, old, new):
    content = Path(path).read_bytes()
    assert old in content
    Path(path).write_bytes(content.replace(old, new, 1))


@pytest.mark.parametrize("has_ledger", [True, False])
def test_a_result_and_its_report_that_were_both_edited_are_kept(run, refused, forget, has_ledger):
    run(f"{PLAN} --out o")
    edit("o/plan.json", b'"georepair plan', b'"as agreed: georepair plan')
    edit("o/report.html", b"<title>", b"<title>Draft: ")
    if not has_ledger:
        forget()
    assert "has been changed since" in refused(f"{PLAN} --out o")


def test_a_colleagues_run_in_a_shared_folder_is_replaced_with_a_word(run, forget, monkeypatch):
    mine = forget()
    run(f"{PLAN} --out o")
    forget()
    run(f"{PLAN} --cost 7 --out o")
    theirs = Path("o/plan.json").read_bytes()
    monkeypatch.setenv("GEOREPAIR_CACHE", str(mine))
    assert "Copies are in" in run(f"{PLAN} --out o").err
    assert [path.read_bytes() for path in mine.glob("outputs/replaced/*-plan.json")] == [theirs]
