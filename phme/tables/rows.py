"""The numbers of a delimited table.

numpy parses them in batches. A batch that it cannot take is gone through cell by cell, which
passes over what is harmless and names the line of what is not.
"""

import math
import re
from collections.abc import Collection

import numpy as np

from phme.errors import InputError
from phme.tables.cells import COMMENT, is_blank, number, split, split_labels, with_points
from phme.tables.header import Header

_BATCH = 200_000  # characters
_NOT_THOUSANDS = re.compile(r",(?!\d{3}(?!\d))|(?<!\d)0,|\d{4},")


class Rows:
    """Reads the columns at `places`. An empty cell is NaN, unless its column is `required`."""

    def __init__(
        self, source: str, header: Header, places: dict[str, int], required: Collection[str]
    ) -> None:
        self.source, self.header, self.places, self.required = source, header, places, required
        self.delimiter, self.width = header.delimiter, len(header.headings)
        self.marks: set[str] = set()  # the decimal marks seen so far
        self._comma_is_decimal = False
        self._repeats = [self._labels(line) for line in header.lines]

    def read(self, text: str, start: int) -> dict[str, np.ndarray]:
        """`start` is where the header ends in the text."""
        batches, line = [np.zeros((len(self.places), 0))], self.header.start + 1
        while start < len(text):
            stop = text.find("\n", start + _BATCH) + 1 or len(text)
            batch = text[start:stop]
            values = self._in_bulk(batch.strip("\n"))
            batches.append(self._by_cell(batch, line) if values is None else values)
            start, line = stop, line + batch.count("\n")
        return dict(zip(self.places, np.concatenate(batches, axis=1), strict=True))

    @property
    def commas_are_doubtful(self) -> bool:
        """Whether each could as well separate thousands, as in 101,325."""
        return "," in self.marks and not self._comma_is_decimal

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
        text = text.replace("D", "e").replace("d", "e") if delimiter == "," else with_points(text)
        values = self._parsed(text)
        if values is None and delimiter != " " and "nan" not in text.lower():
            values = self._parsed(self._with_gaps_filled(text))
        elif values is not None and np.isnan(values).any():
            return None
        required = [name in self.required for name in self.places]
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
        lines, wanted = list(filter(None, text.split("\n"))), self.places.values()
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
        rows = []
        for count, line in enumerate(text.split("\n"), first):
            if is_blank(line) or COMMENT.match(line):
                continue
            try:
                rows.append(self._row(split(line, self.delimiter)))
            except ValueError as error:
                if self._labels(line) not in self._repeats:  # files that were joined end to end
                    raise InputError(f"{self.source}, line {count}{error}") from None
        return np.array(rows).reshape(-1, len(self.places)).T

    def _labels(self, line: str) -> list[str]:
        return [cell.strip(" \t#\"'").lower() for cell in split_labels(line, self.delimiter)]

    def _row(self, cells: list[str]) -> list[float]:
        counts = f": {len(cells)} values under {self.width} names"
        if len(cells) <= max(self.places.values()):
            raise ValueError(counts)
        if "".join(cells[self.width :]).strip():
            commas = "; with decimal commas, separate the columns by ';'"
            raise ValueError(counts + (commas if self.delimiter == "," else ""))
        return [self._value(cells[i].strip(" \t'"), name) for name, i in self.places.items()]

    def _value(self, text: str, name: str) -> float:
        if not text:
            if name in self.required:
                raise ValueError(f", {name} is empty")
            return math.nan
        if (value := number(text)) is None:
            raise ValueError(f", {name}: '{text:.40}' is not a number")
        self._note_commas(text)
        if "e" not in text.lower():  # with an exponent, a mark cannot be one for thousands
            self.marks |= set(text) & {",", "."}
        if len(self.marks) > 1:
            raise ValueError(
                f", {name}: '{text}' mixes decimal points and commas with earlier values"
            )
        return value
