"""Release 2 keeps working. Its own code wrote `surface.txt`: never rewrite it."""

from pathlib import Path

from public_names import public_names

REMOVED = (
    "Obstacles.ground_grid",  # A helper of the map that nothing called and no page named.
    "pyplace.size(max_stations) is 32 by default",  # It goes on to the most that a scenario holds.
)


def test_every_name_argument_attribute_flag_and_key_remains():
    listed = Path(__file__).with_name("surface.txt").read_text(encoding="utf-8")
    released = {line for line in listed.splitlines() if not line.startswith(REMOVED)}
    assert len(released) > 1000
    assert sorted(released - public_names()) == []
