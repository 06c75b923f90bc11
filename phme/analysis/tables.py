"""Read profiles from CSV files, as programs and spreadsheets save them."""

import csv
import math
import re
from pathlib import Path

import numpy as np

from phme.analysis.runs import Snapshot, index_of_time, snapshot_at
from phme.case.text import decode, with_e_exponents
from phme.errors import InputError
from phme.storage.snapshot import QUANTITIES

_ALIASES = {
    "density": "rho",
    "ρ": "rho",
    "velocity": "u",
    "temperature": "theta",
    "θ": "theta",
    "σ": "sigma",
}
_COMMENT = re.compile(r"\s*#(?![A-Z/0]+[!?]?\s*[,;|\t]|N/A|[A-Z/0]+[!?])")  # but not #DIV/0!
_DELIMITERS = ("\t", ";", "|", ",", " ")


def read_profile(source: Path, time: float | None) -> Snapshot:
    """A run at this time or at its last, a snapshot, or a table."""
    if source.is_file() and source.suffix.lower() != ".h5":
        return _read_table(source, time)
    return snapshot_at(source, time)


def _column_name(cell: str) -> str:
    """'Density [kg/m3]' is rho."""
    name = re.sub(r"\s*[\[(].*", "", cell.strip(" \t#\"'").lower())
    return _ALIASES.get(name, name)


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return line.lstrip("# ").split()
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return [line]


def _find_header(lines: list[str], path: Path) -> tuple[int, str, list[str]]:
    """The first line that names x and another quantity. Titles and comments may come before it."""
    for index, line in enumerate(lines[:200]):
        for delimiter in _DELIMITERS:
            names = [_column_name(cell) for cell in _split(line, delimiter)]
            known = [name for name in names if name in QUANTITIES]
            if "x" in known and len(known) > 1:
                if len(set(known)) < len(known):
                    raise InputError(f"{path}, line {index + 1}: a column is named twice")
                return index, delimiter, names
    raise InputError(f"{path} has no header line with x and one of rho, u, theta, q, sigma")


def _number(cell: str, place: str, marks: set[str]) -> float:
    text = cell.strip(" \t'")
    if "e" not in text.lower():  # with an exponent, a mark cannot be one for thousands
        marks |= set(text) & {",", "."}
    try:
        value = float(with_e_exponents(text.replace(",", ".")))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(
            f"{place}: '{cell.strip()}' is not a number" if text else f"{place} is empty"
        )
    if len(marks) > 1:
        raise InputError(f"{place}: '{text}' mixes decimal points and commas with earlier values")
    return value


def _read_table(path: Path, time: float | None) -> Snapshot:
    try:
        lines = decode(path.read_bytes()).split("\n")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    header, delimiter, names = _find_header(lines, path)
    wanted = {name: i for i, name in enumerate(names) if name in QUANTITIES or name == "time"}
    rows, marks = [], set[str]()
    for number, line in enumerate(lines[header + 1 :], header + 2):
        cells = _split(line, delimiter)
        if not "".join(cells).strip() or _COMMENT.match(line):
            continue
        if [_column_name(cell) for cell in cells] == names:  # files that were joined end to end
            continue
        if len(cells) <= max(wanted.values()) or "".join(cells[len(names) :]).strip():
            hint = (
                "; with decimal commas, separate the columns by ';'"
                if len(cells) > len(names)
                else ""
            )
            raise InputError(
                f"{path}, line {number}: {len(cells)} values under {len(names)} names{hint}"
            )
        rows.append(
            [
                _number(cells[i], f"{path}, line {number}, {name}", marks)
                for name, i in wanted.items()
            ]
        )
    if not rows:
        raise InputError(f"{path} has no rows of numbers")
    return _profile(dict(zip(wanted, np.array(rows).T, strict=True)), path, time)


def _profile(columns: dict[str, np.ndarray], path: Path, time: float | None) -> Snapshot:
    attributes, chosen = {}, np.arange(len(columns["x"]))
    if "time" in columns:
        stamps = columns.pop("time")
        times = np.unique(stamps)
        attributes["time"] = times[-1 if time is None else index_of_time(times, time, path)]
        chosen = chosen[stamps == attributes["time"]]
    chosen = chosen[np.argsort(columns["x"][chosen])]
    if len(chosen) < 2 or not np.all(np.diff(columns["x"][chosen]) > 0):
        raise InputError(f"{path} needs at least two rows, each with its own x")
    return Snapshot({name: values[chosen] for name, values in columns.items()}, attributes, {})
