"""Find the line that names a delimited table's columns, and the row of units under it."""

import re
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from phme.tables.cells import (
    COMMENT,
    DELIMITERS,
    is_blank,
    split,
    split_labels,
    split_units,
    ways_to_split_labels,
)
from phme.tables.names import COMMON_UNIT, Heading, heading
from phme.tables.numbers import is_value, number, set_apart
from phme.tables.spellings import split_factor

PREAMBLE = 200  # lines in which the header is looked for
_LONGEST = 20_000  # characters in a header


class Header(NamedTuple):
    headings: list[Heading]
    delimiter: str
    start: int  # the index of the first line after it
    lines: tuple[str, ...] = ()  # as written; empty if the names are a guess


def find_header(lines: list[str], known: Collection[str], axis: str) -> Header | None:
    """Titles and comments may name quantities too, so the line that best fits the rows wins."""
    best: tuple[tuple[float, ...], Header] | None = None
    for index, line in enumerate(lines[:PREAMBLE]):
        if best is not None and best[0][0] and _is_row(line, best[1]):
            break
        delimiters = DELIMITERS if len(line) < _LONGEST else ()
        for delimiter, cells in ((d, c) for d in delimiters for c in ways_to_split_labels(line, d)):
            headings = [heading(cell, known) for cell in cells]
            names = {each.name for each in headings} - {None}
            over_t = axis == "time" and any(is_t(each) for each in headings)
            if (axis in names and len(names) > 1) or (over_t and len(headings) > 1):
                header = _with_units(Header(headings, delimiter, index + 1, (line,)), lines)
                fit = (*_fit(header, lines), not COMMENT.match(line), len(names) / len(headings))
                if best is None or fit > best[0]:
                    best = fit, header
    return None if best is None else best[1]


def guess_header(lines: list[str], names: Sequence[str], known: Collection[str]) -> Header | None:
    """For rows of numbers with no names above them. Names that we do not know allow no guess."""
    above = ""
    for index, line in enumerate(lines[:PREAMBLE]):
        for delimiter in DELIMITERS:
            cells = _filled(split(line[:_LONGEST], delimiter))
            if len(cells) > 1 and all(number(cell) is not None for cell in cells):
                if any(len(_filled(split_labels(above, d))) == len(cells) for d in DELIMITERS):
                    return None
                labels = [*names, *(f"column {i + 1}" for i in range(len(names), len(cells)))]
                return Header([heading(n, known) for n in labels[: len(cells)]], delimiter, index)
        if not is_blank(line):
            above = line[:_LONGEST]
            if any(number(split(above, d)[0]) is not None for d in DELIMITERS):
                return None  # a row with a flaw, which must not pass for a title
    return None


def note_spare_names(header: Header, lines: list[str], notes: list[str]) -> None:
    """Between spaces, a name of two words would move all later names to the wrong columns."""
    names, values = len(header.headings), len(_cells(_first_row(header, lines), header))
    if header.delimiter == " " and names > values:
        notes.append(f"it has {names} names over {values} values; quote any name with a space")


def is_t(column: Heading) -> bool:
    """Whether it is named by the one letter that stands for both time and temperature."""
    return bool(re.match(r"[tT](?![^\W_])", column.written)) and column.name is not None


def _filled(cells: list[str]) -> list[str]:
    while cells and not cells[-1].strip():
        cells = cells[:-1]
    return cells


def _following(header: Header, lines: list[str]) -> Iterator[tuple[int, str]]:
    for index, line in enumerate(lines[header.start : header.start + PREAMBLE], header.start):
        if not is_blank(line):
            yield index, line[:_LONGEST]


def _cells(line: str, header: Header) -> list[str]:
    return split(set_apart(line) if header.delimiter == " " else line, header.delimiter)


def _first_row(header: Header, lines: list[str]) -> str:
    return next((line for _, line in _following(header, lines) if not COMMENT.match(line)), "")


def _is_row(line: str, header: Header) -> bool:
    pairs = zip(header.headings, _cells(line, header), strict=False)
    return not COMMENT.match(line) and any(h.name and is_value(c, h.name) for h, c in pairs)


def _fit(header: Header, lines: list[str]) -> tuple[bool, bool]:
    """Whether numbers follow, and whether they are as many as the names."""
    row = _first_row(header, lines)
    width = len(_filled([each.written for each in header.headings]))
    cells = _cells(row, header)
    return _is_row(row, header), len(_filled(cells)) <= width <= len(cells)


def _has_only_factors(cells: list[str], next_row: str) -> bool:
    """Above plain numbers, '1e-3 m, 1e3 Pa' is a row of units, and not one of values."""
    is_plain = not re.search(r"[^\W\deEdD]", next_row)
    return is_plain and all(split_factor(cell)[0] != 1 for cell in cells)


def _with_units(header: Header, lines: list[str]) -> Header:
    index, line = next(_following(header, lines), (0, ""))
    units = split_units(line, header.delimiter)
    named = [(h.name, unit) for h, unit in zip(header.headings, units, strict=False) if h.name]
    given = [unit for _, unit in named if unit]
    words = [unit for unit in given if number(unit) is None]
    all_values = all(is_value(unit, name) for name, unit in named if unit)
    next_row = _first_row(header._replace(start=index + 1), lines)
    if all_values and not _has_only_factors(given, next_row):
        return header
    if not words or set(given) - set(words) - {"1"} or "#" in "".join(words):
        return header
    marked = line.lstrip("#% \t").startswith(("[", "(")) and any(map(COMMON_UNIT.match, words))
    plain = all(word == "-" or COMMON_UNIT.fullmatch(word) for word in words)
    if COMMENT.match(line) and not (marked or plain):
        return header
    if len(_filled(units)) > len(header.headings) or len(units) < len(header.headings):
        return header
    headings = [each.with_unit(unit) for each, unit in zip(header.headings, units, strict=False)]
    return Header(headings, header.delimiter, index + 1, (*header.lines, line))
