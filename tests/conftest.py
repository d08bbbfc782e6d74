import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("quick", max_examples=20, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")

ROOT = Path(__file__).parent.parent


def _skip_or_fail(reason, switch):
    if os.environ.get(switch):
        pytest.fail(f"{reason} ({switch} allows no skip)")
    pytest.skip(reason)


@pytest.fixture(scope="session")
def unavailable():
    """Skips a test that lacks a tool, except where GEOKRIGE_REQUIRE_TOOLS is set."""
    return lambda reason: _skip_or_fail(reason, "GEOKRIGE_REQUIRE_TOOLS")


@pytest.fixture(scope="session")
def data():
    """The folder of public data sets."""
    folder = os.environ.get("GEOKRIGE_DATA")
    if not folder or not Path(folder).is_dir():
        _skip_or_fail("set GEOKRIGE_DATA to the folder of public data sets", "GEOKRIGE_REQUIRE_DATA")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def sample():
    return ROOT / "sample_gis"
