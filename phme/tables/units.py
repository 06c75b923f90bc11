"""Convert values to SI. pint is imported only for a unit that is not SI already."""

import contextlib
import re
from functools import cache
from typing import Any

from phme.tables.spellings import is_everyday_unit, split_factor

_POWER = re.compile(r"(?<=[^\W\d])(?:\^|\*\*)?\{?([-+]?\d)\}?(?!\w)")
# pint evaluates arithmetic, so it gets only names with small powers.
_PRODUCT = re.compile(r"(1 ?/)?([ */(]*°?[^\W\d]\w*+(\*\*[-+]?\d)?\)?){1,6}")
_DEGREES = re.compile(
    r"(?:°|o|deg(?:rees?)?)?[ _]?(?:(c)(?:elsius)?|(f)(?:ahrenheit)?|k(?:elvin)?)"
)
# These turn plain words into units: "exact" would be an exacarat.
_RARE_PREFIX = re.compile(r"exa|peta|zetta|yotta|ronna|quetta|atto|zepto|yocto|ronto|quecto")
# pint has these among its units. In a gas flow, c is the speed of sound and a_0 that at rest.
_CONSTANT = re.compile(r"speed_of_light|bohr|electron_radius|planck|atomic_unit|pressure_level")
_AS_SI = {"kg/m**3": "kg m**-3", "m/s": "m s**-1", "W/m**2": "W m**-2"}
_AS_SI |= {unit.replace(" ", ""): unit for unit in _AS_SI.values()}  # as in ms-1
# For headers all in one letter case. MPA is not here, since it could be mPa.
_CAPITALS = {"pa": "Pa", "hpa": "hPa", "kpa": "kPa", "w": "W", "kw": "kW", "n": "N"}


class UnknownUnitError(ValueError):
    """The text is no unit at all, as opposed to one of the wrong kind."""


def to_si(values: Any, unit: str, si: str) -> Any:
    """A number or an array in `unit`, converted to `si`. Raises ValueError with the reason."""
    (factor, text), target = split_factor(unit), _spelled(si)
    values, text = values * factor, _spelled(text)
    if si == "K" and (degrees := _DEGREES.fullmatch(text.lower())):
        text = "degC" if degrees[1] else "degF" if degrees[2] else "K"
    if text == target:
        return values
    recased = re.sub(r"[a-z]+", lambda word: _CAPITALS.get(word[0], word[0]), text.lower())
    spellings = [text, recased] if is_everyday_unit(recased) else [text]
    parsed = (_parsed(each.replace("Torr", "torr")) for each in spellings)
    readings = [reading for reading in parsed if reading is not None]
    for reading in readings:
        with contextlib.suppress(Exception):  # pint passes on errors of many types
            return _registry().Quantity(values, reading).m_as(target)
    if not readings:
        hint = "; for a multiple of the speed of sound, work out its value" * (text == "c")
        raise UnknownUnitError(f"'{unit}' is not a known unit{hint}")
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
        parts = [registry.Unit(name) for name, _ in registry.Quantity(1, unit).unit_items()]
        has_pure_number = any(part.dimensionless for part in parts)  # such as pi or dB
    except Exception:  # pint's parser passes on errors of many types
        return None
    name = f"{unit:D}"
    return None if has_pure_number or _RARE_PREFIX.match(name) or _CONSTANT.search(name) else unit


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
