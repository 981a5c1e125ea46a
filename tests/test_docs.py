import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import georepair
from docs import build
from georepair.cli import main
from georepair.cli.flags import COMMANDS
from georepair.report.browser import find_chromium
from tests.conftest import ROOT

PAGES = [ROOT / "README.md", ROOT / "data" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text_of(page):
    return page.read_text(encoding="utf-8")


def examples(language):
    """Fences with a language run on the bundled city. Plain ones need the reader's own files."""
    return [
        pytest.param(code, id=f"{page.stem}-{number}")
        for page in PAGES
        for number, code in enumerate(re.findall(rf"(?ms)^```{language}\n(.*?)^```", text_of(page)))
    ]


@pytest.fixture
def in_a_copy_of_the_city(tmp_path, monkeypatch):
    shutil.copytree(georepair.manhattan().sites.parent, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("code", examples("python"))
def test_python_examples_run(code, in_a_copy_of_the_city):
    Path("example.py").write_text(code, encoding="utf-8")
    done = subprocess.run([sys.executable, "example.py"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def write_trips(path, seed):
    """The guide's reader brings their own. These take about twice their routed time."""
    city, random = georepair.manhattan(), np.random.default_rng(seed)
    minutes = georepair.travel_matrix(city.sites, roads=city.roads).minutes
    places = pd.read_csv(city.sites)[["lon", "lat"]].to_numpy()
    start, end = random.integers(len(places), size=(2, 400))
    trips = pd.DataFrame(np.hstack([places[start], places[end]]))
    trips.columns = ["pickup_lon", "pickup_lat", "dropoff_lon", "dropoff_lat"]
    trips["minutes"] = minutes[start, end] * random.lognormal(0.7, 0.3, len(trips))
    trips.to_csv(path, index=False)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```sh" in text_of(page)], ids=lambda page: page.stem
)
def test_a_pages_commands_run_in_order(page, in_a_copy_of_the_city):
    code = "".join(re.findall(r"(?ms)^```sh\n(.*?)^```", text_of(page)))
    for seed, name in enumerate(re.findall(r"[\w-]*trips\.csv", code)):
        write_trips(name, seed)
    for line in code.replace("\\\n", "").splitlines():
        if line.endswith(".pdf") and not (find_chromium() or os.environ.get("CI")):
            pytest.skip("the PDF needs Chromium")
        program, *arguments = shlex.split(line, comments=True)
        assert (program, main(arguments)) == ("georepair", 0), line


@pytest.mark.parametrize("code", examples("toml"))
def test_config_examples_run(code, in_a_copy_of_the_city):
    Path("example.toml").write_text(code, encoding="utf-8")
    assert main(["plan", "--config", "example.toml"]) == 0


def test_the_commands_page_has_every_flag_and_no_page_invents_one():
    flags = {flag.spelling for command in COMMANDS.values() for flag in command.flags}
    assert flags <= set(re.findall(r"--[a-z-]+", text_of(ROOT / "docs" / "commands.md")))
    switches = [f for command in COMMANDS.values() for f in command.flags if f.kind == "switch"]
    flags |= {f"--no-{switch.spelling[2:]}" for switch in switches}
    for page in PAGES:
        for line in re.findall(r"georepair [a-z]+ [^`\n]*", text_of(page)):
            assert set(re.findall(r"--[a-z-]+", line)) <= flags | {"--help"}, line


def test_the_python_page_has_every_public_name():
    words = set(re.findall(r"`(\w+)", text_of(ROOT / "docs" / "python.md")))
    assert set(georepair.__all__) - words == {"__version__"}


def test_the_reference_is_what_the_code_says():
    stale = [path.name for path, page in build.pages().items() if text_of(path) != page]
    assert stale == [], "run `python -m docs.build`"


def anchors(page):
    titles = re.findall(r"(?m)^#+ (.*)", text_of(page))
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"
