"""What is asked: the radio, the targets and the stations. Immutable, and validated here."""

from pyplace.scenario.fields import FloatArray
from pyplace.scenario.objectives import OBJECTIVES
from pyplace.scenario.obstacles import Obstacles
from pyplace.scenario.radio import MODELS, Radio
from pyplace.scenario.scenario import Scenario
from pyplace.scenario.stations import Stations
from pyplace.scenario.targets import Targets

__all__ = [
    "MODELS",
    "OBJECTIVES",
    "FloatArray",
    "Obstacles",
    "Radio",
    "Scenario",
    "Stations",
    "Targets",
]
