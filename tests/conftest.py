import os
from pathlib import Path

import pytest
from hypothesis import settings

from tests.offline import sitecustomize

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="session")
def shared_data():
    """The folder of third-party test data, which may not be redistributed with the project."""
    folder = Path(os.environ.get("GEOREPAIR_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        reason = "third-party test data not found; point GEOREPAIR_DATA at its folder"
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)
    return folder


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GEOREPAIR_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session", autouse=True)
def loopback_only():
    """Importing the guard covers this process. This covers its children."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(Path(sitecustomize.__file__).parent), prepend=os.pathsep)
        # A proxy on loopback would carry a request past the guard.
        for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
            patch.delenv(name)
        yield
