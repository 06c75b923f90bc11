"""The ways in which a number is written in a table."""

import math
import re
from collections.abc import Iterable

from phme.tables.spellings import is_everyday_unit

# Fortran drops the E of an exponent with three digits. After a long mantissa a shorter one is no
# range either.
_BARE_EXPONENT = re.compile(
    r"(?<![\w.])(\d?\.\d+(?=[-+][1-3]\d\d(?![\w.]))|\d?\.\d{4,}(?=[-+]\d\d?(?![\w.])))"
)
_TOUCHING = re.compile(r"(?<=\d)(?=-\d*\.\d)")  # a fixed width leaves no room before a minus sign
_SPACED_GROUPS = re.compile(r"[-+]?[1-9]\d{0,2}(?:[ ']\d{3})+(?:[.,]\d*)?")
_GROUPS = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+(?:\{decimal}\d*)?")
    for mark, decimal in (",.", ".,")
}
_WITH_UNIT = re.compile(r"([-+]?[.,]?\d(?:[\d.,']|\s(?=\d{3}))*(?:[eEdD][-+]?\d+)?)\s*(\S.*)")


def with_points(text: str) -> str:
    """Decimal commas become points, and Fortran's 1.0D-4 becomes 1.0e-4."""
    return text.replace(",", ".").replace("D", "e").replace("d", "e")


def with_exponent_letters(text: str) -> str:
    """0.25-100 becomes 0.25e-100."""
    return _BARE_EXPONENT.sub(r"\1e", text)


def set_apart(text: str) -> str:
    """0.1E+01-0.2E+01 becomes two numbers."""
    return _TOUCHING.sub(" ", text)


def number(cell: str) -> float | None:
    """A comma is a decimal mark. Spaces and apostrophes may group the digits."""
    text = cell.strip(" \t'\"")
    try:
        value = float(with_points(text))
    except ValueError:
        if _SPACED_GROUPS.fullmatch(text):
            text = re.sub("[ ']", "", text)
        try:
            value = float(with_exponent_letters(with_points(text)))
        except ValueError:
            return None
    return value if math.isfinite(value) else None


def split_unit(cell: str, quantity: str) -> tuple[str, str]:
    """'5 mm' gives '5' and 'mm'. Any other text comes back whole, with no unit."""
    found = _WITH_UNIT.fullmatch(cell)
    return (found[1], found[2]) if found and is_everyday_unit(found[2], quantity) else (cell, "")


def is_grouped(text: str, mark: str) -> bool:
    """Whether this mark stands just where one for thousands would."""
    return bool(_GROUPS[mark].fullmatch(text))


def is_value(cell: str, quantity: str = "") -> bool:
    """A number in any of its forms, with or without a unit."""
    text = split_unit(cell.strip(" \t'\""), quantity)[0]
    return number(text) is not None or any(is_grouped(text, mark) for mark in _GROUPS)


def thousands_mark(texts: Iterable[str], delimiter: str) -> str | None:
    """The mark that these numbers show to be the one for thousands, if they do.

    1,234.5 or 1,234,567 shows it alone. 1,234 does so beside a number such as 0.5, unless the
    columns are set apart by semicolons, which go with decimal commas.
    """
    decimal_marks = set()
    for text in texts:
        for mark in (mark for mark in _GROUPS if mark in text):
            if not is_grouped(text, mark):
                decimal_marks.add(mark)
            elif number(text) is None:
                return mark
    if decimal_marks == {","}:
        return "."
    return "," if decimal_marks == {"."} and delimiter != ";" else None
