import pytest

import georepair
from tests.town import river_town


@pytest.fixture(scope="session")
def town():
    return georepair.load_roads(river_town())
