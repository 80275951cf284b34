"""The changes that a visitor can make to the asset and its warning time."""

from typing import Any

from pyplace import InputError, Scenario
from pyplace.scenario.goal import Goal

from .session import Session

_FIRST_WARNING_S = 60.0


def set_asset(session: Session, toward: Any) -> None:
    """On a blank site, the ring around the asset becomes the ground to watch."""
    scenario = session.scenario.replace(toward=toward)
    if not session.is_blank:
        session.change(scenario)
        return
    session.change(with_ring(scenario))
    session.opened = session.scenario


def with_ring(scenario: Scenario) -> Scenario:
    """The ring that the warning time needs, in place of the targets."""
    goal = scenario.goal or Goal()
    return scenario.replace(
        goal=goal.replace(warning_s=goal.warning_s or _FIRST_WARNING_S),
        targets={"altitude_m": [max(end_m, 0) for end_m in scenario.targets.band_m]},
        objective="coverage",
    )


def set_warning(session: Session, warning_s: float | None) -> None:
    if warning_s is None:
        _check_for_a_ring(session.scenario)
    session.update(warning_s=warning_s)


def without_asset(scenario: Scenario) -> Scenario:
    """Its warning time goes with it."""
    _check_for_a_ring(scenario)
    return scenario.replace(toward=None, warning_s=None)


def _check_for_a_ring(scenario: Scenario) -> None:
    if scenario.has_ring:
        raise InputError(
            "The ground to watch follows from the asset and its warning time. Draw an area first."
        )
