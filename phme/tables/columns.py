"""Decide which column holds which quantity, and bring its values to SI."""

import re
from collections.abc import Mapping

import numpy as np

from phme.errors import InputError
from phme.tables.header import is_t
from phme.tables.names import Heading
from phme.tables.units import UnknownUnitError, is_dimensionless, to_si

_TIME_UNIT = re.compile(r"[muµμn]?s|sec(onds?)?|min|h", re.IGNORECASE)


def assign(headings: list[Heading], axis: str, source: str, notes: list[str]) -> dict[str, int]:
    """The place of each quantity's column. All other columns are named in the notes."""
    places: dict[str, int] = {}
    for place, column in sorted(enumerate(headings), key=lambda pair: pair[1].rank):
        name = _meaning_of_t(column, headings, axis) if is_t(column) else column.name
        if name is None:
            continue
        if name in places and headings[places[name]].rank == column.rank and not is_t(column):
            both = f"'{headings[places[name]].written}' and '{column.written}'"
            raise InputError(f"{source}: a column is named twice, as {both}")
        places.setdefault(name, place)
    unread = [h.written for i, h in enumerate(headings) if h.written and i not in places.values()]
    if unread:
        notes.append("these columns are not read: " + ", ".join(f"'{n:.40}'" for n in unread))
    return dict(sorted(places.items(), key=lambda pair: pair[1]))


def _meaning_of_t(column: Heading, headings: list[Heading], axis: str) -> str:
    """A unit or a capital decides between time and temperature; otherwise `settle_t` does."""
    if _TIME_UNIT.fullmatch(column.unit):
        return "time"
    has_unit = column.unit and not is_dimensionless(column.unit)
    if has_unit or column.written[0] == "T" or any(each.name == "time" for each in headings):
        return "theta"
    return "time" if axis == "time" else "t"


def settle_t(
    columns: dict[str, np.ndarray], headings: dict[str, Heading], axis: str, notes: list[str]
) -> None:
    """A bare t can be the time only if each of its values has a profile's worth of rows."""
    if "t" not in columns:
        return
    stands_first = list(columns).index("t") < list(columns).index(axis)
    values, column = columns.pop("t"), headings.pop("t")
    repeats = np.isfinite(values).all() and (np.unique(values, return_counts=True)[1] > 1).all()
    if repeats and "time" not in columns and (stands_first or "theta" in columns):
        columns["time"], headings["time"] = values, column
        notes.append(f"taking '{column.written}' as the time; if it is not, name it 'T'")
    elif "theta" not in columns:
        columns["theta"], headings["theta"] = values, column
        notes.append(f"taking '{column.written}' as the temperature; if it is not, name it 'time'")
    else:
        notes.append(f"the column '{column.written}' is not read")


def convert(
    columns: dict[str, np.ndarray],
    headings: Mapping[str, Heading],
    si_units: Mapping[str, str],
    source: str,
    notes: list[str],
) -> dict[str, str]:
    """Converts in place. Returns the unit of each column that states one: its SI unit, or 1."""
    units = {}
    for name, column in headings.items():
        if not column.unit or name not in columns:
            continue
        units[name] = "1" if is_dimensionless(column.unit) else si_units[name]
        if units[name] == "1":
            continue
        try:
            columns[name] = to_si(columns[name], column.unit, si_units[name])
        except ValueError as error:
            if not (column.may_be_remark and isinstance(error, UnknownUnitError)):
                raise InputError(
                    f"{source}, column '{column.written}': {error}; "
                    f"give it in a unit such as [{si_units[name]}], or [-] if it is scaled"
                ) from None
            notes.append(f"{error}; taking '{column.written}' as scaled")
            units[name] = "1"
    return units
