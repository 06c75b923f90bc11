"""Read a table of numbers, as programs and spreadsheets save one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from phme.errors import InputError
from phme.tables.columns import assign, convert, settle_t
from phme.tables.header import PREAMBLE, find_header, guess_header
from phme.tables.names import Heading, heading
from phme.tables.rows import Rows
from phme.tables.tecplot import is_tecplot, read_tecplot
from phme.text import decode

MOST_BYTES = 500_000_000
MOST_LINES = 10_000_000
_HEAD = 1_000_000  # characters in which the header is looked for

Columns = dict[str, np.ndarray]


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


def read_table(
    path: Path, si_units: Mapping[str, str], axis: str = "x", unnamed: Sequence[str] = ()
) -> Table:
    """The quantities in `si_units`, and `time`, in the file's order of rows.

    The column `axis` must be there and have no gaps. In a table without a header it is the first,
    and the next are taken as those in `unnamed`.
    """
    text, source, notes = _text_of(path), str(path), list[str]()
    si_units = {"time": "s", **si_units}
    if is_tecplot(text):
        columns, headings = _from_tecplot(text, source, si_units, axis, notes)
    else:
        columns, headings = _from_lines(text, source, si_units, axis, unnamed, notes)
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
    units = convert(columns, headings, si_units, source, notes)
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
    text = decode(data).rstrip("\0")
    if "\0" in text[:4096]:
        raise InputError(f"{path} is not a text file; save the table as CSV")
    return text


def _from_lines(
    text: str,
    source: str,
    known: Mapping[str, str],
    axis: str,
    unnamed: Sequence[str],
    notes: list[str],
) -> tuple[Columns, dict[str, Heading]]:
    lines = text[:_HEAD].split("\n", 2 * PREAMBLE)[: 2 * PREAMBLE]
    header = find_header(lines, known, axis)
    if header is None and unnamed and (header := guess_header(lines, [axis, *unnamed], known)):
        names = ", ".join(each.written for each in header.headings if each.name)
        notes.append(f"there is no header; taking the columns as {names}")
    if header is None:
        raise _no_header(source, known, axis)
    places = assign(header.headings, axis, source, notes)
    if axis not in places or len(places) < 2:
        raise _no_header(source, known, axis)
    rows = Rows(source, header, places, (axis, "time"))
    columns = rows.read(text, sum(len(line) + 1 for line in lines[: header.start]))
    if rows.commas_are_doubtful:
        notes.append("taking the commas in its numbers as decimal marks, not as thousands")
    return columns, {name: header.headings[place] for name, place in places.items()}


def _from_tecplot(
    text: str, source: str, known: Mapping[str, str], axis: str, notes: list[str]
) -> tuple[Columns, dict[str, Heading]]:
    labels, zones = read_tecplot(text, source, MOST_LINES, notes)
    headings = [heading(label, known) for label in labels]
    places = assign(headings, axis, source, notes)
    if axis not in places or len(places) < 2 or not zones:
        raise _no_header(source, known, axis)
    values = np.concatenate([zone.values for zone in zones], axis=1)
    columns = {name: values[place] for name, place in places.items()}
    times = [zone.time for zone in zones if zone.time is not None]
    if "time" not in columns and len(times) == len(zones):
        columns["time"] = np.repeat(times, [zone.values.shape[1] for zone in zones])
    elif "time" not in columns and len(zones) > 1:
        notes.append(f"taking its {len(zones)} zones as parts of one profile")
    return columns, {name: headings[place] for name, place in places.items()}


def _no_header(source: str, known: Mapping[str, str], axis: str) -> InputError:
    others = ", ".join(name for name in known if name not in (axis, "time"))
    return InputError(f"{source} has no header line with {axis} and one of {others}")
