"""The numbers of a delimited table.

numpy parses them in batches. A batch that it cannot take is gone through cell by cell, which
passes over what is harmless and names the line of what is not.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from phme.errors import InputError
from phme.tables import numbers
from phme.tables.cells import COMMENT, is_blank, split, split_labels
from phme.tables.header import Header
from phme.tables.spellings import is_everyday_unit

_BATCH = 200_000  # characters: enough for numpy, and few enough to go through cell by cell
_NOT_THOUSANDS = re.compile(r",(?!\d{3}(?!\d))|(?<!\d)0,|\d{4},")


class _MarksError(ValueError):
    """Points and commas that cannot all be decimal marks."""


class Rows:
    """Reads the columns whose places `names` has. An empty cell is NaN, unless `required`."""

    def __init__(
        self, source: str, header: Header, names: Mapping[int, str], required: tuple[str, ...]
    ) -> None:
        self.source, self.header, self.names, self.required = source, header, names, required
        self.delimiter, self.width = header.delimiter, len(header.headings)
        self.marks: set[str] = set()  # the decimal marks seen so far
        self.thousands: str | None = None
        # For each place, the rows whose cells state each unit.
        self.units: dict[int, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
        self._count = 0
        self._comma_is_decimal = False
        self._repeats = [self._labels(line) for line in header.lines]

    def read(self, text: str, start: int) -> dict[int, np.ndarray]:
        """`start` is where the header ends in the text."""
        batches, line, at = [np.zeros((len(self.names), 0))], self.header.start + 1, start
        while at < len(text):
            stop = text.find("\n", at + _BATCH) + 1 or len(text)
            batch = text[at:stop]
            values = None if self.thousands else self._in_bulk(batch.strip("\n"))
            try:
                batches.append(self._by_cell(batch, line) if values is None else values)
            except _MarksError as error:
                self._start_again(text[start : start + _BATCH].rpartition("\n")[0], batch, error)
                return self.read(text, start)
            self._count += batches[-1].shape[1]
            at, line = stop, line + batch.count("\n")
        return dict(zip(self.names, np.concatenate(batches, axis=1), strict=True))

    def notes(self) -> list[str]:
        if self.thousands:
            return [f"taking the '{self.thousands}' in its numbers as a mark for thousands"]
        if "," in self.marks and not self._comma_is_decimal:  # each is like that in 101,325
            return ["taking the commas in its numbers as decimal marks, not as thousands"]
        return []

    def _start_again(self, first: str, batch: str, error: _MarksError) -> None:
        """With a mark for thousands, if these two batches show one."""
        mark = numbers.thousands_mark(self._texts(f"{first}\n{batch}"), self.delimiter)
        if self.thousands or mark is None:
            raise InputError(str(error)) from None
        self.thousands, self.marks, self._count = mark, set(), 0
        self.units.clear()

    def _texts(self, text: str) -> Iterator[str]:
        for line in text.split("\n"):
            cells = [] if COMMENT.match(line) else self._cells(line)
            for place, name in self.names.items():
                if place < len(cells) and numbers.is_value(cells[place], name):
                    yield numbers.split_unit(cells[place].strip(" \t'\""), name)[0]

    def _note_commas(self, text: str) -> None:
        if not self._comma_is_decimal and "," in text:
            self._comma_is_decimal = bool(_NOT_THOUSANDS.search(text))

    def _in_bulk(self, text: str) -> np.ndarray | None:
        delimiter = self.delimiter
        if "#" in text or "%" in text:
            text = "\n".join(line for line in text.split("\n") if not COMMENT.match(line))
        marks = self.marks | {mark for mark in ".," if mark != delimiter and mark in text}
        if len(marks) > 1 or not text.strip():
            return None
        if delimiter != ",":
            self._note_commas(text)
            text = text.replace(",", ".")
        text = text.replace("D", "e").replace("d", "e")
        values = self._parsed(text)
        if values is None and delimiter != " " and "nan" not in text.lower():
            values = self._parsed(self._with_gaps_filled(text))
        elif values is not None and np.isnan(values).any():
            return None
        if values is None and delimiter == " ":
            values = self._parsed(numbers.with_exponent_letters(numbers.set_apart(text)))
            if values is not None and np.isnan(values).any():
                return None
        required = [name in self.required for name in self.names.values()]
        if values is None or np.isinf(values).any() or np.isnan(values[required]).any():
            return None
        self.marks = marks
        return values

    def _with_gaps_filled(self, text: str) -> str:
        d = self.delimiter
        surplus = d * max(text.partition("\n")[0].count(d) + 1 - self.width, 0)
        text = f"\n{text}\n".replace(f"{surplus}\n", "\n")
        for before, after in ((d, d), (d, d), ("\n", d), (d, "\n")):
            text = text.replace(before + after, f"{before}nan{after}")
        return text[1:-1]

    def _parsed(self, text: str) -> np.ndarray | None:
        """With a field for every column, numpy refuses a row of another length."""
        lines, wanted = list(filter(None, text.split("\n"))), self.names
        kinds = [(str(i), "f8" if i in wanted else "U1") for i in range(self.width)]
        delimiter = None if self.delimiter == " " else self.delimiter
        try:
            rows = np.loadtxt(
                lines, kinds, comments=None, delimiter=delimiter, quotechar='"', ndmin=1
            )
        except ValueError:
            return None
        return np.array([rows[str(i)] for i in wanted]) if len(rows) == len(lines) else None

    def _by_cell(self, text: str, first: int) -> np.ndarray:
        rows: list[list[float]] = []
        for count, line in enumerate(text.split("\n"), first):
            if is_blank(line) or COMMENT.match(line):
                continue
            try:
                rows.append(self._row(self._cells(line), self._count + len(rows)))
            except _MarksError as error:
                raise _MarksError(f"{self.source}, line {count}{error}") from None
            except ValueError as error:
                if self._labels(line) not in self._repeats:  # files that were joined end to end
                    raise InputError(f"{self.source}, line {count}{error}") from None
        return np.array(rows).reshape(-1, len(self.names)).T

    def _cells(self, line: str) -> list[str]:
        """Between spaces, a unit stays with the number before it."""
        cells = split(line, self.delimiter)
        if self.delimiter == " " and len(cells) < self.width:
            cells = split(numbers.set_apart(line), " ")
        if self.delimiter != " " or len(cells) <= self.width:
            return cells
        joined = cells[:1]
        for cell in cells[1:]:
            if is_everyday_unit(cell, self.names.get(len(joined) - 1, "")):
                joined[-1] += f" {cell}"
            else:
                joined.append(cell)
        return joined

    def _labels(self, line: str) -> list[str]:
        return [cell.strip(" \t#\"'").lower() for cell in split_labels(line, self.delimiter)]

    def _row(self, cells: list[str], row: int) -> list[float]:
        counts = f": {len(cells)} values under {self.width} names"
        if len(cells) <= max(self.names):
            raise ValueError(counts)
        if "".join(cells[self.width :]).strip():
            commas = "; with decimal commas, separate the columns by ';'"
            raise ValueError(counts + (commas if self.delimiter == "," else ""))
        return [self._value(cells[place].strip(" \t'\""), place, row) for place in self.names]

    def _value(self, cell: str, place: int, row: int) -> float:
        name = self.names[place]
        if not cell:
            if name in self.required:
                raise ValueError(f", {name} is empty")
            return math.nan
        text, value = cell, None if self.thousands else numbers.number(cell)
        if value is None:
            text, unit = numbers.split_unit(cell, name)
            if unit:
                self.units[place][unit].append(row)
            if self.thousands and numbers.is_grouped(text, self.thousands):
                text = text.replace(self.thousands, "")
            value = numbers.number(text)
        if value is None:
            kind = _MarksError if numbers.is_value(text) else ValueError
            raise kind(f", {name}: '{cell:.40}' is not a number")
        self._note_commas(text)
        if "e" not in text.lower():  # with an exponent, a mark cannot be one for thousands
            self.marks |= set(text) & {",", "."}
        if len(self.marks) > 1 or self.thousands in self.marks:
            raise _MarksError(
                f", {name}: '{cell}' mixes decimal points and commas with other values"
            )
        return value
