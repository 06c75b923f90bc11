"""Tecplot's text format: ordered zones of one dimension, packed by point or by block."""

import re
from typing import NamedTuple

import numpy as np

from phme.errors import InputError
from phme.tables.cells import number, split_labels, with_points

_VARIABLES = re.compile(r"^[ \t]*VARIABLES\s*=", re.IGNORECASE | re.MULTILINE)
_ZONE = re.compile(r"\n[ \t]*ZONE\b", re.IGNORECASE)
_NUMBERS = re.compile(r"\n[ \t]*[-+]?\.?\d")
_SETTING = re.compile(r'(\w+)\s*=\s*("[^"]*"|\([^)]*\)|[^\s,]+)')
_OTHER_LINES = re.compile(
    r"^[ \t]*(#|(TITLE|FILETYPE|TEXT|DATASETAUXDATA|VARAUXDATA|VARIABLES)\b).*",
    re.IGNORECASE | re.MULTILINE,
)
_REPEAT = re.compile(r"(?<!\S)(\d+)\*(\S+)")  # 3*1.5 stands for 1.5 1.5 1.5


class Zone(NamedTuple):
    values: np.ndarray  # one row per variable
    time: float | None


def is_tecplot(text: str) -> bool:
    """A VARIABLES line with neither a zone nor numbers after it is a title of some other table."""
    found = _VARIABLES.search(text[:20_000])
    if found is None:
        return False
    after = text[found.end() : found.end() + 20_000]
    return bool(_ZONE.search(after) or re.match(r'.*(\n\s*".*)*\n\s*[-+]?\.?\d', after))


def read_tecplot(
    text: str, source: str, most_rows: int, notes: list[str]
) -> tuple[list[str], list[Zone]]:
    """The names of the variables, and the zones."""
    head, *zones = _ZONE.split(_VARIABLES.split(text, maxsplit=1)[1])
    head, numbers = _split_at_numbers(head)
    head = _OTHER_LINES.sub("", head)
    labels = re.findall(r'"([^"]*)"', head) or split_labels(head.replace(",", " "), " ")
    if not labels:
        raise InputError(f"{source}: VARIABLES names nothing")
    found: list[Zone] = []
    for count, zone in enumerate([numbers, *zones] if numbers else zones, 1):
        try:
            found.append(_zone(zone, len(labels), most_rows, notes))
        except ValueError as error:
            raise InputError(f"{source}, zone {count}: {error}") from None
        most_rows -= found[-1].values.shape[1]
    return labels, found


def _split_at_numbers(text: str) -> tuple[str, str]:
    start = found.start() if (found := _NUMBERS.search(text)) else len(text)
    return text[:start], text[start:]


def _zone(text: str, width: int, most_rows: int, notes: list[str]) -> Zone:
    head, body = _split_at_numbers(text)
    given = {key.upper(): value.upper() for key, value in _SETTING.findall(head)}
    packing = given.get("DATAPACKING", given.get("F"))
    sizes = [int(given[key]) for key in "IJK" if key in given]
    if (
        sum(size > 1 for size in sizes) > 1
        or packing not in (None, "POINT", "BLOCK")
        or given.get("ZONETYPE", "ORDERED") != "ORDERED"
        or "CELLCENTERED" in given.get("VARLOCATION", "")
        or given.keys() & {"VARSHARELIST", "PASSIVEVARLIST"}
    ):
        raise ValueError("only ordered zones of one dimension, with all values at nodes, are read")
    values = _numbers(body, most_rows * width)
    points = max(sizes, default=len(values) // width)
    if len(values) != points * width or not points:
        raise ValueError(f"{len(values)} values for {points} points of {width} variables")
    if packing is None:
        by_point = len(body.lstrip().partition("\n")[0].replace(",", " ").split()) == width
        packing = "POINT" if by_point else "BLOCK"
        note = f"no packing is stated; taking it as DATAPACKING={packing}"
        if (points == width or not by_point) and note not in notes:
            notes.append(note)
    values = values.reshape(points, width).T if packing == "POINT" else values.reshape(width, -1)
    return Zone(values, number(given.get("SOLUTIONTIME", "")))


def _numbers(body: str, most: int) -> np.ndarray:
    if any(letter in body for letter in "#=") or "AUX" in body:
        body = _OTHER_LINES.sub("", body)
    body = body.replace(",", " ")
    if "*" in body:
        if sum(int(count) for count, _ in _REPEAT.findall(body)) > most:
            raise ValueError("its repeat counts exceed the limit on a table's rows")
        body = _REPEAT.sub(lambda found: f"{found[2]} " * int(found[1]), body)
    try:
        values = np.array(with_points(body).split(), float)
        if np.isfinite(values).all():
            return values
    except ValueError:
        pass
    bad = next((word for word in body.split() if number(word) is None), "a quoted value")
    raise ValueError(f"'{bad:.40}' is not a number")
