"""Decide which column holds which quantity."""

import re
from collections.abc import Collection

import numpy as np

from phme.errors import InputError
from phme.tables.header import is_t
from phme.tables.names import Heading
from phme.tables.spellings import is_dimensionless

_TIME_UNIT = re.compile(r"[muµμn]?s|sec(onds?)?|min|h", re.IGNORECASE)


def assign(headings: list[Heading], axis: str, source: str) -> dict[str, int]:
    """The place of each quantity's column."""
    places: dict[str, int] = {}
    for place, column in sorted(enumerate(headings), key=lambda pair: pair[1].rank):
        name = _meaning_of_t(column, headings, axis) if is_t(column) else column.name
        if name is None:
            continue
        if name in places and headings[places[name]].rank == column.rank and not is_t(column):
            both = f"'{headings[places[name]].written}' and '{column.written}'"
            raise InputError(f"{source}: a column is named twice, as {both}")
        places.setdefault(name, place)
    return dict(sorted(places.items(), key=lambda pair: pair[1]))


def assign_at_times(
    headings: list[Heading], axis: str, source: str
) -> dict[float | None, dict[str, int]]:
    """COMSOL gives each time its own columns. Any other table has the one time None."""
    times = dict.fromkeys(h.about.time for h in headings if h.about.time is not None)
    if not times or any(h.name == "time" for h in headings) or axis == "time":
        return {None: assign(headings, axis, source)}
    other = Heading("", None)
    return {
        time: assign([h if h.about.time in (None, time) else other for h in headings], axis, source)
        for time in times
    }


def note_unread(headings: list[Heading], places: Collection[int], notes: list[str]) -> None:
    if unread := [h.written for i, h in enumerate(headings) if h.written and i not in places]:
        notes.append("these columns are not read: " + ", ".join(f"'{n:.40}'" for n in unread))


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
