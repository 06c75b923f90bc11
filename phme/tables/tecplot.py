"""Tecplot's text format: ordered zones of one dimension, packed by point or by block."""

import re
from typing import NamedTuple

import numpy as np

from phme.errors import InputError
from phme.tables.cells import split_labels
from phme.tables.numbers import number, set_apart, with_exponent_letters, with_points

_VARIABLES = re.compile(r"^[ \t]*VARIABLES\s*=", re.IGNORECASE | re.MULTILINE)
_ZONE = re.compile(r"\n[ \t]*ZONE\b", re.IGNORECASE)
_NUMBERS = re.compile(r"\n[ \t]*[-+]?\.?\d")
_SETTING = re.compile(r'(\w+)\s*=\s*("[^"]*"|\([^)]*\)|[^\s,]+)')
_OTHER_LINES = re.compile(
    r"^[ \t]*(#|(TITLE|FILETYPE|TEXT|DATASETAUXDATA|VARAUXDATA|VARIABLES)\b).*",
    re.IGNORECASE | re.MULTILINE,
)
_REPEAT = re.compile(r"(?<!\S)(\d+)\*(\S+)")  # 3*1.5 stands for 1.5 1.5 1.5
_SIGN_AFTER_DIGIT = re.compile(r"[-+](?<=\d.)")


class Zone(NamedTuple):
    values: np.ndarray  # one row per variable
    time: float | None
    is_static: bool  # by STRANDID=0, under which Tecplot still writes a SOLUTIONTIME


def is_tecplot(text: str) -> bool:
    """A VARIABLES line with neither a zone nor numbers after it is a title of some other table."""
    found = _VARIABLES.search(text[:20_000])
    if found is None:
        return False
    after = text[found.end() : found.end() + 20_000]
    return bool(_ZONE.search(after) or re.match(r'.*(\n\s*".*)*\n\s*[-+]?\.?\d', after))


def read_variables(text: str, source: str) -> tuple[list[str], list[str]]:
    """The names of the variables, and the text of each zone."""
    head, *zones = _ZONE.split(_VARIABLES.split(text, maxsplit=1)[1])
    head, numbers = _split_at_numbers(head)
    head = _OTHER_LINES.sub("", head)
    labels = re.findall(r'"([^"]*)"', head) or split_labels(head.replace(",", " "), " ")
    if not labels:
        raise InputError(f"{source}: VARIABLES names nothing")
    return labels, [numbers, *zones] if numbers else zones


def read_zones(
    texts: list[str], source: str, width: int, axis: int, most_rows: int, notes: list[str]
) -> tuple[np.ndarray, np.ndarray | None]:
    """One row per variable, and the time of each point if there is one. `axis` is a variable."""
    zones: list[Zone] = []
    for count, text in enumerate(texts, 1):
        try:
            zones.append(_zone(text, width, axis, most_rows, notes))
        except ValueError as error:
            raise InputError(f"{source}, zone {count}: {error}") from None
        most_rows -= zones[-1].values.shape[1]
    if len({zone.time for zone in zones if zone.is_static}) == 1:
        zones = [zone._replace(time=None) if zone.is_static else zone for zone in zones]
    timed = [zone for zone in zones if zone.time is not None]
    if timed and len(timed) < len(zones):
        notes.append(f"{len(zones) - len(timed)} of its zones have no time, and are not read")
    values = np.concatenate([zone.values for zone in timed or zones], axis=1)
    counts = [zone.values.shape[1] for zone in timed]
    return values, np.repeat([zone.time or 0.0 for zone in timed], counts) if timed else None


def _split_at_numbers(text: str) -> tuple[str, str]:
    start = found.start() if (found := _NUMBERS.search(text)) else len(text)
    return text[:start], text[start:]


def _zone(text: str, width: int, axis: int, most_rows: int, notes: list[str]) -> Zone:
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
    body = _plain_numbers(body, most_rows * width)
    values = _values(body)
    points = max(sizes, default=len(values) // width)
    if len(values) != points * width or not points:
        raise ValueError(f"{len(values)} values for {points} points of {width} variables")
    readings = {"POINT": values.reshape(points, width).T, "BLOCK": values.reshape(width, points)}
    packing = packing or _likely_packing(body, readings, axis, notes)
    time = number(given.get("SOLUTIONTIME", ""))
    return Zone(readings[packing], time, number(given.get("STRANDID", "")) == 0)


def _likely_packing(body: str, readings: dict[str, np.ndarray], axis: int, notes: list[str]) -> str:
    """Tecplot's default has changed over its versions, so the values must tell.

    Under the right packing the axis is sorted, and each point or block starts a line. Neither
    need hold, so a guess is noted.
    """
    width, points = readings["POINT"].shape
    lengths = [count for line in body.split("\n") if (count := len(line.split()))]
    line_ends = np.cumsum(lengths)

    def evidence(packing: str) -> tuple[bool, ...]:
        steps, size = np.diff(readings[packing][axis]), width if packing == "POINT" else points
        is_sorted = bool(steps.any() and ((steps >= 0).all() or (steps <= 0).all()))
        starts_lines = np.count_nonzero(line_ends % size == 0) == width * points // size
        return is_sorted, bool(starts_lines), (lengths[0] == width) == (packing == "POINT")

    packing = max(readings, key=evidence)
    note = f"no packing is stated; taking it as DATAPACKING={packing}"
    is_plain = packing == "POINT" and set(lengths) == {width} and points != width
    if not is_plain and note not in notes:
        notes.append(note)
    return packing


def _plain_numbers(body: str, most: int) -> str:
    if any(letter in body for letter in "#=") or "AUX" in body:
        body = _OTHER_LINES.sub("", body)
    body = body.replace(",", " ")
    if "*" in body:
        if sum(int(count) for count, _ in _REPEAT.findall(body)) > most:
            raise ValueError("its repeat counts exceed the limit on a table's rows")
        body = _REPEAT.sub(lambda found: f"{found[2]} " * int(found[1]), body)
    return with_exponent_letters(set_apart(body)) if _SIGN_AFTER_DIGIT.search(body) else body


def _values(body: str) -> np.ndarray:
    try:
        values = np.array(with_points(body).split(), float)
        if np.isfinite(values).all():
            return values
    except ValueError:
        pass
    bad = next((word for word in body.split() if number(word) is None), "a quoted value")
    raise ValueError(f"'{bad:.40}' is not a number")
