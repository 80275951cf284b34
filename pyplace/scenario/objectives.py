"""The table of objectives. To add one, write its file in cpp/objectives/ and its row here."""

from collections.abc import Callable
from dataclasses import dataclass

from pyplace.running import argument
from pyplace.scenario.fields import FloatArray, choice
from pyplace.text import SQUARE_METRES


@dataclass(frozen=True)
class Objective:
    """What can be minimised. A row that gives only the first three is solved, scored and shown.

    Attributes:
        name: as in a scenario file, and as the core knows it.
        unit: of its value: "m²", "share" (from 0 to 1, shown in per cent), or any other symbol.
        meaning: one line, for help texts.
        has_certificate: the core can prove a lower bound of it.
        has_inner_approximation: Algorithm 1 minimises it.
        can_size: `size` can hold its root under an error.
        has_own_figure: every result shows it or its root, whatever was minimised.
        combine_errors: its value from the (K,) probabilities and errors in metres. Unlike the
            core's, that is infinite where an error is. If None, the core gives the value.
        max_locations: the most that it takes, or None for the scenario's own limit.
        weighs_pairs: it sums over pairs of locations, so it needs two and its cost is quadratic.
        needs_ranging: no placement is better than another unless some station measures range.
        needs_observability: it is unbounded unless every location can be observed on every axis.
        follows_best_location: one well-served location, however improbable, hides all the others.
        needs_goal: it is measured against the scenario's goal, on targets drawn from the prior.
            It has no gradient.
        needs_plain_echoes: it models only the paper's sensor, at listed locations.
        fairer: the objective to turn to when this one leaves locations unserved, if any.
    """

    name: str
    unit: str
    meaning: str
    has_certificate: bool = False
    has_inner_approximation: bool = False
    can_size: bool = False
    has_own_figure: bool = False
    combine_errors: Callable[[FloatArray, FloatArray], float] | None = None
    max_locations: int | None = None
    weighs_pairs: bool = False
    needs_ranging: bool = False
    needs_observability: bool = False
    follows_best_location: bool = False
    needs_goal: bool = False
    needs_plain_echoes: bool = False
    fairer: str | None = None


# Every result gives the PCRB too, so code refers to this row directly.
PCRB = Objective(
    "pcrb",
    SQUARE_METRES,
    "the paper's bound",
    has_certificate=True,
    has_inner_approximation=True,
    has_own_figure=True,
    needs_ranging=True,
    follows_best_location=True,
    fairer="expected",
)

COVERAGE = Objective(
    "coverage",
    "share",
    "the share of looks that miss the goal",
    has_own_figure=True,
    needs_ranging=True,
    needs_goal=True,
)

TABLE = (
    PCRB,
    Objective(
        "expected",
        SQUARE_METRES,
        "the mean squared error over all locations",
        has_certificate=True,
        can_size=True,
        has_own_figure=True,
        combine_errors=lambda probabilities, errors_m: float(probabilities @ errors_m**2),
        needs_ranging=True,
        needs_observability=True,
        fairer="worst",
    ),
    Objective(
        "worst",
        SQUARE_METRES,
        "the largest squared error of any location",
        has_certificate=True,
        can_size=True,
        has_own_figure=True,
        combine_errors=lambda _, errors_m: float(errors_m.max() ** 2),
        needs_ranging=True,
        needs_observability=True,
    ),
    Objective(
        "confusion",
        SQUARE_METRES,
        "the error from mistaking one known spot for another",
        max_locations=200,  # already 20,000 pairs in every evaluation
        weighs_pairs=True,
        needs_plain_echoes=True,
        fairer="worst",
    ),
    COVERAGE,
)

OBJECTIVES = tuple(objective.name for objective in TABLE)
SIZING_OBJECTIVES = tuple(objective.name for objective in TABLE if objective.can_size)


def objective_named(name: str) -> Objective:
    """The table's row. An unknown name raises `InputError`."""
    known = name if name in OBJECTIVES else argument("objective", choice, name, OBJECTIVES)
    return TABLE[OBJECTIVES.index(known)]
