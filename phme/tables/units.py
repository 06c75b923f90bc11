"""Convert values to SI. pint is imported only for a unit that is not SI already."""

import re
import unicodedata
from functools import cache
from typing import Any

_NONE = re.compile(
    r"-+|1|none|a\.?u\.|arb.*|scaled|normali[sz]ed|reduced|(non-?)?dim(\.|ensional|ensionless)?",
    re.IGNORECASE,
)
_FACTOR = re.compile(r"(?:[x×]\s*)?(?:10\^|10\*\*|1e|10(?=-))([-+]?\d\d?)\s*\*?", re.IGNORECASE)
_POWER = re.compile(r"(?<=[^\W\d])(?:\^|\*\*)?\{?([-+]?\d)\}?(?!\w)")
# pint evaluates arithmetic, so it gets only names with small powers.
_PRODUCT = re.compile(r"(1 ?/)?([ */(]*°?[^\W\d]\w*+(\*\*[-+]?\d)?\)?){1,6}")
_DEGREES = re.compile(
    r"(?:°|o|deg(?:rees?)?)?[ _]?(?:(c)(?:elsius)?|(f)(?:ahrenheit)?|k(?:elvin)?)"
)
# These turn plain words into units: "exact" would be an exacarat.
_RARE_PREFIX = re.compile(r"exa|peta|zetta|yotta|ronna|quetta|atto|zepto|yocto|ronto|quecto")
_AS_SI = {"kg/m**3": "kg m**-3", "m/s": "m s**-1", "W/m**2": "W m**-2"}
# For headers all in one letter case. MPA is not here, since it could be mPa.
_CAPITALS = {"pa": "Pa", "hpa": "hPa", "kpa": "kPa", "w": "W", "kw": "kW", "n": "N"}


class UnknownUnitError(ValueError):
    """The text is no unit at all, as opposed to one of the wrong kind."""


def is_dimensionless(unit: str) -> bool:
    return bool(_NONE.fullmatch(unit.strip()))


def to_si(values: Any, unit: str, si: str) -> Any:
    """A number or an array in `unit`, converted to `si`. Raises ValueError with the reason."""
    text, target = unicodedata.normalize("NFKC", unit).replace("−", "-").strip(), _spelled(si)
    if factor := _FACTOR.match(text):
        values, text = values * 10.0 ** int(factor[1]), text[factor.end() :].strip()
    text = _spelled(text)
    if si == "K" and (degrees := _DEGREES.fullmatch(text.lower())):
        text = "degC" if degrees[1] else "degF" if degrees[2] else "K"
    if text == target:
        return values
    recased = re.sub(r"[a-z]+", lambda word: _CAPITALS.get(word[0], word[0]), text.lower())
    readings = [_parsed(each.replace("Torr", "torr")) for each in (text, recased)]
    for reading in readings:
        if reading is not None and reading.is_compatible_with(target):
            return _registry().Quantity(values, reading).m_as(target)
    if all(reading is None for reading in readings):
        raise UnknownUnitError(f"'{unit}' is not a known unit")
    raise ValueError(f"'{unit}' cannot be converted to {si}")


def _spelled(unit: str) -> str:
    """kg/m3 and kg.m^-3 both become kg m**-3."""
    text = _POWER.sub(r"**\1", re.sub(r"[·⋅.]", " ", unit))
    return _AS_SI.get(text, text)


def _parsed(text: str) -> Any:
    if not _PRODUCT.fullmatch(text):
        return None
    registry = _registry()
    try:
        unit = registry.parse_units(text)
    except Exception:  # pint's parser passes on errors of many types
        return None
    return None if _RARE_PREFIX.match(f"{unit:D}") else unit


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
