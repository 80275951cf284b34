from pyplace.errors import InfeasibleError, InputError
from pyplace.scenario import Radio, Scenario, Stations, Targets

__all__ = ["InfeasibleError", "InputError", "Radio", "Scenario", "Stations", "Targets"]
