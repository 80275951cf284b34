"""The warnings of a calibration: what in a walk test makes its figures doubtful."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from pyplace.findings import Finding
from pyplace.message import Key
from pyplace.scenario import Sensor
from pyplace.scenario.materials import Material
from pyplace.studies.calibration.calibration import Calibration, Contradiction
from pyplace.studies.calibration.fit import LEAST_LINKS, Fit
from pyplace.studies.calibration.links import MAD_TO_SIGMA, Links
from pyplace.text import counted, listed, metres, quoted

ENOUGH_SPOTS = 10
_ENOUGH_LINKS = 10  # for any one figure
_LARGE_OFFSET_M = 1.5
_LEAST_ODD_OFFSET_M, _ODD_OFFSET_SIGMAS = 0.3, 5
LEAST_ERROR_M = 0.001  # No ranging radio does better.


def too_few(found: Calibration) -> list[Finding]:
    if found.spots < ENOUGH_SPOTS:
        problem = (
            f"Too few spots: from {found.spots}, the figures are rough, and errors elsewhere may "
            "be half or twice what they predict."
        )
        advice = f"Measure at {ENOUGH_SPOTS} or more spots. More ranges at one spot do not help."
        return [Finding("few_spots", problem, advice)]
    thin = [f"{found.clear_links} are clear"] if found.clear_links < _ENOUGH_LINKS else []
    thin += [
        f"{each.links} cross {quoted(name)}"
        for name, each in found.materials.items()
        if each.links < _ENOUGH_LINKS
    ]
    if not thin:
        return []
    problem = f"Some figures are rough, since of the links only {listed(thin)}."
    return [Finding("few_links", problem, f"Add spots, for {_ENOUGH_LINKS} or more of each.")]


def unmeasured_materials(names: Sequence[str], links: Links, whole: Fit) -> list[Finding]:
    crossed = np.count_nonzero(links.crossings, axis=0)
    found = []
    for is_mixed in (False, True):
        which = np.flatnonzero(~whole.is_measured & ((crossed >= LEAST_LINKS) == is_mixed))
        if materials := listed([quoted(names[k]) for k in which.tolist()]):
            cause = (
                f"the links through {materials} cross other materials too, and cannot tell them "
                "apart"
                if is_mixed
                else f"fewer than {LEAST_LINKS} links cross {materials}"
            )
            problem = f"Not measured, so the scenario's figures stand: {cause}."
            advice = "Add spots whose links cross one material alone."
            found.append(Finding("material_not_measured", problem, advice))
    return found


def contradicted_walls(found: Calibration, links: Links, absent: Sequence[str]) -> list[Finding]:
    """`links` are all that were measured, and `absent` names the walls that showed no delay."""
    blocked = [each for each in found.contradictions if each.cause == "blocked"]
    odd = [each for each in found.contradictions if each.cause != "blocked"]
    warnings = []
    if blocked:
        problem = (
            f"Ranges were measured through something that is drawn as solid, on {_named(blocked)}. "
            "They were left out."
        )
        advice: str = "Give those walls a " + Key("material") + ", or remove any that is not there."
        warnings.append(Finding("heard_through_solid", problem, advice))
    if odd:
        kept = sum(not each.is_left_out for each in odd)
        fate = "They are in the figures." if kept else "They were left out."
        if 0 < kept < len(odd):
            fate = f"The worst {len(odd) - kept:,} were left out."
        problem = f"The ranges contradict the drawn walls on {_named(odd)}. {fate}"
        advice = _likely_cause(odd, links)
        if absent:
            advice = f"Check that the {listed(absent)} is really there: it adds no delay."
        warnings.append(Finding("walls_contradicted", problem, advice))
    return warnings


def _named(links: Sequence[Contradiction]) -> str:
    names = [f"from station {each.station} to {each.spot}" for each in links]
    return f"{counted(len(links), 'link')}: {listed(names)}"


def _likely_cause(odd: Sequence[Contradiction], links: Links) -> str:
    """A wall that is missing lengthens ranges. Only a wrong position shortens some as well."""
    if all(each.cause == "too_long" for each in odd):
        return "Look along them for a wall or rack that is not drawn, and check both their ends."
    at_spots = Counter(map(tuple, links.end.tolist()))
    spot, count = Counter(each.to_m for each in odd).most_common(1)[0]
    if count > 1 and 2 * count >= at_spots[spot]:
        return f"Check the position of the spot {next(e.spot for e in odd if e.to_m == spot)}."
    station, count = Counter(each.station for each in odd).most_common(1)[0]
    if count > 1 and 2 * count >= len(odd):
        return f"Check the position of station {station}."
    return "Check the positions of both their ends, and that the walls between them are there."


def odd_offsets(found: Calibration) -> list[Finding]:
    warnings = []
    if abs(found.offset_m) > _LARGE_OFFSET_M:
        problem = f"The common offset of {metres(found.offset_m)} is far more than is usual."
        advice = "Check the radios' antenna delay, and the heights of the stations and the tag."
        warnings.append(Finding("large_offset", problem, advice))
    known = {
        name: offset_m
        for name, offset_m, links in zip(
            found.station_names, found.station_offsets_m, found.station_links, strict=True
        )
        if offset_m is not None and links >= LEAST_LINKS
    }
    if len(known) > 2:
        apart_m = np.array([*known.values()]) - np.median([*known.values()])
        usual_m = _ODD_OFFSET_SIGMAS * MAD_TO_SIGMA * np.median(np.abs(apart_m))
        odd = [
            f"station {name} ({each_m:+.2f} m)"
            for name, each_m in zip(known, apart_m, strict=True)
            if abs(each_m) > max(usual_m, _LEAST_ODD_OFFSET_M)
        ]
        if odd:
            problem = (
                f"The ranges of {listed(odd)} differ from the others', which raises the error."
            )
            advice = "Check its antenna delay and its position, and for a wall that is not drawn."
            warnings.append(Finding("odd_station_offset", problem, advice))
    return warnings


def exact_ranges(whole: Fit) -> list[Finding]:
    if whole.variance_m2 >= LEAST_ERROR_M**2:
        return []
    problem = f"The clear ranges match the distances to within {metres(LEAST_ERROR_M)}."
    advice = "Check that they were measured, and the positions surveyed by other means."
    return [Finding("exact_ranges", problem, advice)]


def held_out_miss(found: Calibration) -> list[Finding]:
    if (check := found.held_out) is None or not check.is_missed:
        return []
    real_m, predicted_m = check.position_error_m or 0, check.predicted_position_error_m or 0
    if real_m < LEAST_ERROR_M:
        return []
    problem = (
        f"At spots that were held out, positions erred by {metres(real_m)}, where the figures "
        f"predict {metres(predicted_m)}. A plan with them will be too hopeful."
    )
    advice = "Have the system take each station's own offset off, and check the drawing."
    return [Finding("held_out_miss", problem, advice)]


def beyond_reach(links: Links, stated: Sequence[Material], sensor: Sensor) -> list[Finding]:
    """Ranges do not measure a loss, but a link that was heard sets a limit to it."""
    if sensor.max_range_m is None or sensor.fades:
        return []
    loss_db = links.crossings @ np.array([each.loss_db for each in stated])
    if not (count := int((links.length_m > sensor.max_range_m * 10 ** (-loss_db / 20)).sum())):
        return []
    problem = (
        f"{count:,} of the {len(links):,} measured links are out of reach by the scenario, so its "
        "plans may have more stations than they need."
    )
    advice = "Raise " + Key("max_range_m") + ", or lower the materials' " + Key("loss_db") + "."
    return [Finding("heard_beyond_reach", problem, advice)]
