import pytest

from georepair import InputError
from georepair.inputs import read_config

CLEAN = '# São Paulo\ncv = 0.35\nplace = "São Paulo #1"\n\n[columns]\nname = "Estação"\n'


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", "\r\n").encode("cp1252"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace('= "', "= “").replace('"', "”"),
        CLEAN.replace(" = ", "\xa0=\u3000"),
        f"```toml\n{CLEAN}```\n",
    ],
)
def test_options_read_alike_however_they_were_saved(file, content):
    expected = {"cv": 0.35, "place": "São Paulo #1", "columns": {"name": "Estação"}}
    assert read_config(file(content)) == expected


@pytest.mark.parametrize("path", [r"C:\Users\me\town.pbf", r"maps\new\town.pbf", "C:\\out\\"])
def test_a_windows_path_means_what_it_shows(file, path):
    for written in (f'"{path}"', f"'{path}'", '"' + path.replace("\\", "\\\\") + '"'):
        assert read_config(file(f"roads = {written}\n")) == {"roads": path}


@pytest.mark.parametrize("line", ["cv = 0,3", "roads = town.pbf", "deadline = 30", "cv: 0.3"])
def test_a_faulty_line_is_shown(file, line):
    with pytest.raises(InputError, match=f'options.toml, line 2: "{line}"'):
        read_config(file(f"deadline = 20\n{line}\nseed = 1\n", "options.toml"))


def test_a_file_too_large_for_options_is_refused(file):
    with pytest.raises(InputError, match="limit of 1 MB"):
        read_config(file("#" * 1_000_001))
