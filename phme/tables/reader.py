"""Read a table of numbers, as programs and spreadsheets save one."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from phme.errors import InputError
from phme.tables import exports
from phme.tables.columns import assign, assign_at_times, note_unread, settle_t
from phme.tables.conversion import CellUnits, column_in_si
from phme.tables.header import PREAMBLE, find_header, guess_header, note_spare_names
from phme.tables.names import Heading, heading
from phme.tables.rows import Rows
from phme.tables.tecplot import is_tecplot, read_variables, read_zones
from phme.text import decode, narrow

MOST_BYTES = 500_000_000  # this and the next bound the memory that reading takes
MOST_LINES = 10_000_000
_HEAD = 1_000_000  # characters in which the header is looked for

Columns = dict[str, np.ndarray]
Known = Mapping[str, str]  # the quantities asked for, each with its SI unit


@dataclass
class Table:
    source: str
    columns: Columns  # in SI where a unit was stated; a gap is NaN
    units: dict[str, str]  # of the columns that stated one: the SI unit, or 1
    notes: list[str]  # what was guessed or left out; the caller must show these

    def rows(self, chosen: np.ndarray) -> "Table":
        return replace(self, columns={name: v[chosen] for name, v in self.columns.items()})

    def along(self, axis: str) -> "Table":
        """Sorted by this column. Where the rows were in order, a repeated value marks a jump."""
        at = self.columns[axis]
        steps = np.diff(at)
        if not steps.any():
            raise InputError(f"{self.source} needs at least two rows, each with its own {axis}")
        if (steps >= 0).all() or (steps <= 0).all():
            order = np.arange(len(at))[:: 1 if at[-1] > at[0] else -1]
            if steps[0] or steps[-1]:
                return self.rows(order)
        order = np.argsort(at)
        if len(repeated := at[order][1:][np.diff(at[order]) == 0]):
            raise InputError(
                f"{self.source} seems to hold several profiles: {axis} = {repeated[0]:g} comes "
                f"more than once; keep one, or sort the rows by {axis} if these are jumps"
            )
        return self.rows(order)


def fraction_columns(path: Path) -> list[str]:
    """The names such as fraction_helium near its top, which tell the species that it may have."""
    return list(dict.fromkeys(re.findall(r"\bfraction_[A-Za-z]\w*", _text_of(path)[:_HEAD])))


def read_table(path: Path, si_units: Known, axis: str = "x", unnamed: Sequence[str] = ()) -> Table:
    """The quantities in `si_units`, and `time`, in the file's order of rows.

    The column `axis` must be there and have no gaps. In a table without a header it is the first,
    and the next are taken as those in `unnamed`.
    """
    text, source, notes = _text_of(path), str(path), list[str]()
    si_units = {"time": "s", **si_units}
    in_cells: dict[Heading, CellUnits] = {}
    if is_tecplot(text):
        columns, headings = _from_tecplot(text, source, si_units, axis, notes)
    else:
        columns, headings, in_cells = _from_lines(text, source, si_units, axis, unnamed, notes)
    if not len(columns[axis]):
        raise InputError(f"{path} has no rows of numbers")
    settle_t(columns, headings, axis, notes)
    for name, column in headings.items():
        gaps, rows = int(np.isnan(columns[name]).sum()), len(columns[axis])
        if gaps == rows:
            notes.append(f"the column '{column.written}' is empty")
            del columns[name]
        elif gaps:
            notes.append(f"the column '{column.written}' has no value in {gaps} of {rows} rows")
    if not columns.keys() - {axis, "time"}:
        raise InputError(f"{path} has no values besides {' and '.join(columns)}")
    units: dict[str, str] = {}
    for name, column in ((name, each) for name, each in headings.items() if name in columns):
        si, cell_units = si_units[name], in_cells.get(column, {})
        try:
            columns[name], unit = column_in_si(columns[name], column, cell_units, si, notes)
        except ValueError as error:
            raise InputError(
                f"{source}, column '{column.written}': {error}; "
                f"give it in a unit such as [{si}], or [-] if it is scaled"
            ) from None
        units |= {name: unit} if unit else {}
    return Table(source, columns, units, [f"{path}: {note}" for note in notes])


def _text_of(path: Path) -> str:
    limit = f"a table may have {MOST_BYTES // 10**6} MB and {MOST_LINES:,} lines; thin it out"
    try:
        if (size := path.stat().st_size) > MOST_BYTES:
            raise InputError(f"{path} has {size / 1e6:.0f} MB, but {limit}")
        with path.open("rb") as file:
            data = file.read(size)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if (count := data.count(b"\n") or data.count(b"\r")) > MOST_LINES:
        raise InputError(f"{path} has {count:,} lines, but {limit}")
    text = narrow(decode(data)).rstrip("\0")
    if "\0" in text[:4096]:
        raise InputError(f"{path} is not a text file; save the table as CSV")
    return text


def _from_lines(
    text: str, source: str, known: Known, axis: str, unnamed: Sequence[str], notes: list[str]
) -> tuple[Columns, dict[str, Heading], dict[Heading, CellUnits]]:
    if is_cfd_post := exports.is_cfd_post(text[:_HEAD]):
        text = exports.data_sections(text, notes)
    lines = text[:_HEAD].split("\n", 2 * PREAMBLE)[: 2 * PREAMBLE]
    header = find_header(lines, known, axis)
    if header is None and unnamed and (header := guess_header(lines, [axis, *unnamed], known)):
        guessed = ", ".join(each.written for each in header.headings if each.name)
        notes.append(f"there is no header; taking the columns as {guessed}")
    if header is None:
        raise _no_header(source, known, axis)
    note_spare_names(header, lines, notes)
    header = exports.with_units_from_titles(header, lines, known)
    at_times = assign_at_times(header.headings, axis, source)
    names = {place: name for places in at_times.values() for name, place in places.items()}
    if axis not in names.values() or len(names) < 2:
        raise _no_header(source, known, axis)
    note_unread(header.headings, names, notes)
    headings = {name: header.headings[place] for place, name in names.items()}
    if is_cfd_post and "u" in headings:
        exports.note_magnitude(headings["u"].written, notes)
    rows = Rows(source, header, names, (axis, "time"))
    values = rows.read(text, sum(len(line) + 1 for line in lines[: header.start]))
    notes += rows.notes()
    if None in at_times:
        in_cells: dict[Heading, CellUnits] = {header.headings[i]: rows.units[i] for i in names}
        return {name: values[place] for place, name in names.items()}, headings, in_cells
    if rows.units or len({(n, header.headings[i].unit) for i, n in names.items()}) > len(headings):
        raise InputError(f"{source}: with columns for each time, name one unit for each quantity")
    return _stacked(values, at_times, list(headings)), headings, {}


def _stacked(
    values: dict[int, np.ndarray], at_times: dict[float | None, dict[str, int]], names: list[str]
) -> Columns:
    """The times' columns, one under the other."""
    gaps = np.full_like(next(iter(values.values())), np.nan)
    columns = {
        name: np.concatenate([values[at[name]] if name in at else gaps for at in at_times.values()])
        for name in names
    }
    return columns | {"time": np.repeat(np.array(list(at_times), float), len(gaps))}


def _from_tecplot(
    text: str, source: str, known: Known, axis: str, notes: list[str]
) -> tuple[Columns, dict[str, Heading]]:
    labels, zones = read_variables(text, source)
    headings = [heading(label, known) for label in labels]
    places = assign(headings, axis, source)
    if axis not in places or len(places) < 2 or not zones:
        raise _no_header(source, known, axis)
    note_unread(headings, places.values(), notes)
    values, times = read_zones(zones, source, len(labels), places[axis], MOST_LINES, notes)
    columns = {name: values[place] for name, place in places.items()}
    if "time" not in columns and times is not None:
        columns["time"] = times
    elif "time" not in columns and len(zones) > 1:
        notes.append(f"taking its {len(zones)} zones as parts of one profile")
    return columns, {name: headings[place] for name, place in places.items()}


def _no_header(source: str, known: Known, axis: str) -> InputError:
    others = ", ".join(name for name in known if name not in (axis, "time"))
    return InputError(f"{source} has no header line with {axis} and one of {others}")
