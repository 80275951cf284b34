"""The units that a heading, a cell or an option can name."""

import math

LENGTH_UNITS = {
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres"), 1.0),
    **dict.fromkeys(("ft", "feet", "foot"), 0.3048),
    **dict.fromkeys(("dm", "decimeters", "decimetres"), 0.1),
    **dict.fromkeys(("cm", "centimeters", "centimetres"), 0.01),
    **dict.fromkeys(("mm", "millimeters", "millimetres"), 0.001),
    **dict.fromkeys(("km", "kilometers", "kilometres"), 1000.0),
    **dict.fromkeys(("yd", "yards"), 0.9144),
    **dict.fromkeys(("inch", "inches"), 0.0254),
}
ANGLE_UNITS = {
    **dict.fromkeys(("deg", "degree", "degrees", "dd"), 1.0),
    **dict.fromkeys(("rad", "radians"), 180 / math.pi),
    "e7": 1e-7,
    "semicircles": 180 / 2**31,
}
# NMEA writes 47° 6.5′ as 4706.5. No factor turns that into degrees, so it is not listed above.
DEGREES_AND_MINUTES = "ddmm"
# These may appear in a cost's heading or cells. Costs are never converted between them.
CURRENCIES = frozenset(
    "eur euro euros usd dollars gbp chf jpy cny rmb cad aud inr sek nok dkk pln brl krw".split()  # noqa: SIM905
)
# What a cost is counted in, as in "k€", "TEUR" and "EUR millions".
_THOUSANDS = "k t tsd tausend thousand thousands milliers 000 000s 1000 1000s x1000"
_MILLIONS = "m mm mn mio mln million millions millionen"
MONEY_MULTIPLES = {
    word + currency: factor
    for words, factor in ((_THOUSANDS, 1e3), (_MILLIONS, 1e6))
    for word in words.split()
    for currency in ("", *CURRENCIES)
}
