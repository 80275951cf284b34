"""Azimuths that are not one plain number: a point of the compass, or a list with one per sector."""

import re

_POINTS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw".split()  # noqa: SIM905
_COMPASS = {point: 22.5 * index for index, point in enumerate(_POINTS)}
_NUMBER = r"\d{1,3}(?:[.,]\d+)?"
# A surveyor's bearing: N 30 E is 30° east of north.
_QUADRANT = re.compile(rf"([ns]) ?({_NUMBER}) ?([ew])")
# One bare comma may be a decimal mark. Spaces and hyphens may separate degrees from minutes.
_SURE_SEPARATOR = re.compile(r"\s*(?:[/;|&]|, |\band\b)\s*")
_LONGEST_CELL = 100


def directions_in(cell: str) -> tuple[float, ...]:
    """Degrees clockwise from north. It is empty for any other cell, such as a plain number."""
    text = re.sub(r"°(?: ?t\b)?|º|deg\b|[\[\]()]", "", cell[:_LONGEST_CELL].lower()).strip()
    if (one := _named_direction(text)) is not None:
        return (one,)
    is_sure = bool(_SURE_SEPARATOR.search(text))
    if is_sure:
        parts = _SURE_SEPARATOR.split(text)
    else:
        parts = re.split("," if text.count(",") > 1 and " " not in text else r" *[-–] *|\s+", text)
    found = [
        float(part.replace(",", ".")) if re.fullmatch(_NUMBER, part) else _named_direction(part)
        for part in parts
    ]
    known = [angle for angle in found if angle is not None and angle <= 360]
    if len(known) < len(found) or not (is_sure or max(known[1:], default=0) > 60):
        return ()
    return tuple(known)


def _named_direction(text: str) -> float | None:
    text = re.sub("(n)orth|(s)outh|(e)ast|(w)est", lambda word: word[0][0], text)
    if (found := _QUADRANT.fullmatch(text)) and (angle := float(found[2].replace(",", "."))) <= 90:
        turn = angle if (found[1] == "n") == (found[3] == "e") else -angle
        return (_COMPASS[found[1]] + turn) % 360
    return _COMPASS.get(re.sub("[- ]", "", text))
