"""What the axes of one method's curve of convergence mean."""

from pyplace.accuracy.result import Result, minimised_by
from pyplace.scenario.objectives import PCRB


def step_label(result: Result) -> str:
    """The search has no iterations. Its history has an entry for each better plan that it found."""
    return "Improvement" if result.method == "search" else "Iteration"


def value_label(result: Result) -> str:
    objective = minimised_by(result)
    if objective.needs_goal:
        return "Missed"
    return "PCRB" if objective is PCRB else f"Objective '{objective.name}'"
