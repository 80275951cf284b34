import pytest
from hypothesis import HealthCheck, settings

import pyplace
from pyplace.accuracy import assess

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def paper():
    return pyplace.load("paper")


@pytest.fixture(autouse=True)
def raw_bounds(monkeypatch):
    """A result withholds a bound above its own value. In any test, such a bound is a failure."""
    checked_bound = assess._checked_bound

    def insist(bound, value, unit):
        assert bound is None or 0 <= bound <= value, "a placement beats its own certificate"
        return checked_bound(bound, value, unit)

    monkeypatch.setattr(assess, "_checked_bound", insist)


@pytest.fixture
def write(tmp_path):
    """Writes text or bytes to a new file, and returns its path."""

    def write_file(name, content):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write_file
