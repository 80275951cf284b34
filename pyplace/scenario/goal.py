"""What a fix must achieve, and how often."""

from typing import Annotated, ClassVar

from pyplace.message import Phrase
from pyplace.scenario import limits
from pyplace.scenario.fields import between, whole_between
from pyplace.scenario.section import Section
from pyplace.text import metres

ADD_GOAL = Phrase("add_goal", "Add horizontal_m under [goal], or use a preset")
ErrorLimit = Annotated[float, between(1e-6, limits.MAX_EXTENT_M)]
Share = Annotated[float, between(0.001, 1)]


class Goal(Section, init=False):
    """Coverage is the probability that one look gives a fix within these limits.

    Attributes:
        horizontal_m: the largest error on the ground. With neither limit, the goal is detection.
        vertical_m: the largest error in height, or None for no limit.
        coverage: the share of looks, from 0 to 1, that `size` must reach.
        min_stations: how many must hear the target for a fix. If left out, the fewest that
            leave no mirror position.
        spare: 1 if the coverage must survive the loss of any one station, or else 0.
        warning_s: how long before it reaches the asset, `Motion.toward`, the target must be
            tracked. With no area given, the ground to watch follows from this.
    """

    heading: ClassVar[str] = "goal"

    horizontal_m: ErrorLimit | None = None
    vertical_m: ErrorLimit | None = None
    coverage: Share = 0.95
    min_stations: Annotated[int, whole_between(1, limits.MAX_STATIONS_FOR_A_FIX)] | None = None
    spare: Annotated[int, whole_between(0, 1)] = 0
    warning_s: Annotated[float, between(0.001, 86_400)] | None = None

    @property
    def is_detection(self) -> bool:
        """Whether it sets no limit on the error, so that the target need only be heard."""
        return self.horizontal_m is None and self.vertical_m is None


def success_in_words(goal: Goal, *, known_height: bool) -> str:
    """What a look must give, such as 'a fix within 2 m horizontally' or 'a detection'."""
    if not goal.is_detection:
        return "a fix " + limits_in_words(goal, known_height=known_height)
    if (goal.min_stations or 1) > 1:
        return f"a detection by {goal.min_stations} stations or more"
    return "a detection"


def limits_in_words(goal: Goal, *, known_height: bool) -> str:
    """Such as 'within 2 m horizontally and 5 m vertically'. It is not for a goal of detection."""
    words = [f"{metres(goal.horizontal_m)} horizontally"] if goal.horizontal_m else []
    if goal.vertical_m and not known_height:
        words.append(f"{metres(goal.vertical_m)} vertically")
    return "within " + " and ".join(words) if words else "with no limit on its error"
