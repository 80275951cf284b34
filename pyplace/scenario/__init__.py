"""What is asked: the sensor, the goal, the targets and the site. Immutable, and validated here."""

from pyplace.scenario.fields import FloatArray
from pyplace.scenario.floor_plan import FloorPlan
from pyplace.scenario.goal import Goal
from pyplace.scenario.materials import Material
from pyplace.scenario.motion import Motion
from pyplace.scenario.named_area import Area
from pyplace.scenario.objectives import OBJECTIVES
from pyplace.scenario.obstacles import Obstacles
from pyplace.scenario.radio import MODELS, Radio
from pyplace.scenario.scenario import Scenario
from pyplace.scenario.sensor import Sensor
from pyplace.scenario.stations import Stations
from pyplace.scenario.targets import Targets

__all__ = [
    "MODELS",
    "OBJECTIVES",
    "Area",
    "FloatArray",
    "FloorPlan",
    "Goal",
    "Material",
    "Motion",
    "Obstacles",
    "Radio",
    "Scenario",
    "Sensor",
    "Stations",
    "Targets",
]
