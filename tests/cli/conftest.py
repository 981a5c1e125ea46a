import shlex
from types import SimpleNamespace

import pytest

from georepair.cli import main
from tests.town import river_town, town_sites


@pytest.fixture(scope="session")
def town_graphml(tmp_path_factory):
    import osmnx

    path = tmp_path_factory.mktemp("town") / "town.graphml"
    osmnx.save_graphml(river_town(), path)
    return path.read_bytes()


@pytest.fixture
def run(tmp_path, monkeypatch, capsys, town_graphml):
    """Run a command line in a folder that holds sites.csv and town.graphml."""
    monkeypatch.chdir(tmp_path)
    town_sites().to_csv("sites.csv", index=False)
    (tmp_path / "town.graphml").write_bytes(town_graphml)

    def command(line, expect=0):
        code = main(shlex.split(line))
        out, err = capsys.readouterr()
        assert code == expect, err
        return SimpleNamespace(out=out, err=err)

    return command
