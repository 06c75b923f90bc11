"""What follows a column's name: its unit, a factor, a time, and remarks."""

import re
from typing import NamedTuple

from phme.tables import spellings
from phme.tables.spellings import is_everyday_unit, split_factor

_PIECE = re.compile(r"\[([^\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)|(@.*|[^\[(@]+|.)")
_ARGUMENTS = re.compile(r"[xt](\s*[,=].*)?")  # as in rho(x, t)
_AT_TIME = re.compile(r"@\s*t\s*=\s*(\d+\.?\d*(?:[eE][-+]?\d+)?)(?:\s*s)?")  # COMSOL's
_ARITHMETIC = re.compile(r"(?:[/÷+*×^]|-\s|x\s*(?=[\d.]))\s*\S.*")
_POWER_OF_TEN_FIRST = re.compile(r"[x×]?\s*(?:10\s*[-^*]|1e)", re.IGNORECASE)


class Annotation(NamedTuple):
    unit: str = ""
    is_sure: bool = True  # in round brackets, an unknown unit may be the author's own scale
    factor: float = 1.0
    factor_is_doubtful: bool = False  # x1000 may also say that the values were multiplied
    time: float | None = None
    remarks: tuple[str, ...] = ()
    arithmetic: str = ""  # which changes the values in a way that we cannot tell


def annotation(text: str, quantities: tuple[str, ...]) -> Annotation:
    """`text` starts at the first bracket, and the column holds one of the `quantities`."""
    found, squares, others = Annotation(), list[str](), list[str]()
    for square, rounded, free in _PIECE.findall(text):
        free = free.strip(" \t,;:")
        if square.strip():
            squares.append(square.strip())
        elif at := _AT_TIME.fullmatch(free):
            found = found._replace(time=float(at[1]))
        elif free.startswith("@"):
            found = _with_remark(found, free)
        elif free.startswith("/") and is_everyday_unit(free[1:]):
            others.append(free[1:].strip())
        elif free and not split_factor(free)[1]:
            found = _with_unit(found, free, is_sure=False)
        elif _ARITHMETIC.fullmatch(free) and split_factor(free)[0] == 1:
            found = found._replace(arithmetic=free)
        elif not _ARGUMENTS.fullmatch(rounded.strip()):
            others += filter(None, map(str.strip, re.split(r";|,(?!\d)", rounded or free)))
    squares.sort(key=lambda each: not _reads_as_unit(split_factor(each)[1], quantities))
    if squares and (
        _reads_as_unit(split_factor(squares[0])[1], quantities)
        or not any(is_everyday_unit(each, quantities[0]) for each in others)
    ):
        found = _with_unit(found, squares.pop(0), is_sure=True)
    for piece in squares + others:
        found = _with_piece(found, piece, quantities)
    return found


def _reads_as_unit(text: str, quantities: tuple[str, ...]) -> bool:
    return any(spellings.is_meant_as_unit(text, quantity) for quantity in quantities)


def _with_remark(found: Annotation, remark: str) -> Annotation:
    return found._replace(remarks=(*found.remarks, remark))


def _with_unit(found: Annotation, text: str, is_sure: bool) -> Annotation:
    factor, unit = split_factor(text)
    if factor != 1:
        is_plain = bool(unit and _POWER_OF_TEN_FIRST.match(spellings.normal(text)))
        found = found._replace(factor=found.factor * factor, factor_is_doubtful=not is_plain)
    return found._replace(unit=unit, is_sure=is_sure) if unit else found


def _with_piece(found: Annotation, piece: str, quantities: tuple[str, ...]) -> Annotation:
    bare = re.sub(r"^in\s+", "", piece)
    if spellings.is_setting(bare, quantities[0]):
        return _with_remark(found, piece)
    factor, unit = split_factor(bare)
    is_unit = _reads_as_unit(unit, quantities) and (factor == 1 or not unit.isalpha())
    if not unit or (not found.unit and (is_unit or is_everyday_unit(unit, quantities[0]))):
        return _with_unit(found, bare, is_sure=False)
    words = bare.split()
    units = [word for word in words if len(word) > 1 and is_everyday_unit(word)]
    if not found.unit and len(units) == 1 and not re.search(r"[\d=]", bare.replace(units[0], "")):
        words.remove(units[0])  # as in (kPa absolute), but not in (wall at 5 mm)
        found, piece = _with_unit(found, units[0], is_sure=False), " ".join(words)
    return _with_remark(found, piece)
