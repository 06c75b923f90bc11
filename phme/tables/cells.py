"""Lines and cells of a delimited table."""

import csv
import re

DELIMITERS = ("\t", ";", "|", ",", " ")
# A spreadsheet's #DIV/0! or #N/A starts no comment.
COMMENT = re.compile(r"\s*(?:%|#(?![A-Z/0]+[!?]?\s*[,;|\t]|N/A|[A-Z/0]+[!?]))")
_BRACKETS = r"(?:\[[^\]]*\]|\((?:[^()]|\([^()]*\))*\))"
_FACTOR_OR_TIME = r"\s*(?:[x×*] ?(?:10|1[eE]|0\.0*1)\S*|@ ?\w+ ?= ?\S+)"
_AFTER_NAME = rf"(?:\s*{_BRACKETS}(?:{_FACTOR_OR_TIME}|[^\s\[(]*))*"
_LABEL = re.compile(rf'(?:"[^"]*"|[^\s\[(]+){_AFTER_NAME}|{_BRACKETS}')
_UNIT = re.compile(rf"{_BRACKETS}|\S+")
_WORD = re.compile(r'"[^"]*"|\S+')


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return _WORD.findall(line) if '"' in line else line.split()
    if '"' not in line:
        return line.split(delimiter)
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return [line]


def split_labels(line: str, delimiter: str) -> list[str]:
    """Between spaces, a unit in brackets stays with the name before it."""
    return _LABEL.findall(line.lstrip("#% \t")) if delimiter == " " else split(line, delimiter)


def ways_to_split_labels(line: str, delimiter: str) -> list[list[str]]:
    """Where the names are lined up by runs of spaces, a single space may be part of a name."""
    ways = [split_labels(line, delimiter)]
    if delimiter == " " and "  " in (bare := line.strip("#% \t")):
        ways.append(re.split(r"\s{2,}", bare))
    return ways


def split_units(line: str, delimiter: str) -> list[str]:
    line = line.lstrip("#% ")
    cells = _UNIT.findall(line) if delimiter == " " else split(line, delimiter)
    bare = (cell.strip(" \t\"'") for cell in cells)
    return [cell[1:-1].strip() if re.fullmatch(_BRACKETS, cell) else cell for cell in bare]


def is_blank(line: str) -> bool:
    """Also a row of separators alone, a rule under the header, or a Markdown fence."""
    rest = line.strip(' \t;|,"`')
    return not rest or (("---" in rest or "===" in rest) and not rest.strip("-=+:| \t"))
