"""Bring a column's values to SI, by all that its heading and its cells say."""

from collections.abc import Mapping

import numpy as np

from phme.tables.names import Heading
from phme.tables.spellings import is_dimensionless
from phme.tables.units import UnknownUnitError, to_si

CellUnits = Mapping[str, list[int]]  # the rows whose cells state each unit


def column_in_si(
    values: np.ndarray, column: Heading, in_cells: CellUnits, si: str, notes: list[str]
) -> tuple[np.ndarray, str | None]:
    """With its unit: the SI unit, 1, or None if it states none. Raises ValueError."""
    about = column.about
    if about.arithmetic:
        raise ValueError(f"cannot tell what '{about.arithmetic}' does to its values")
    if about.factor_is_doubtful:
        notes.append(f"multiplying the values of '{column.written}' by {about.factor:g}")
    if about.remarks:
        remarks = ", ".join(f"'{remark}'" for remark in about.remarks)
        notes.append(
            f"taking {remarks} in '{column.written}' as a remark; a unit belongs in square brackets"
        )
    converted, unit = _by_heading(values * about.factor, column, si, notes)
    if not in_cells:
        return converted, unit
    is_bare = ~np.isnan(values) & ((values != 0) | (si == "K"))  # a zero needs no unit
    for written, rows in in_cells.items():
        converted[rows], is_bare[rows] = to_si(values[rows], written, si), False
    if is_bare.any() and unit != si:
        raise ValueError(f"some cells have a unit, but {values[is_bare][0]:g} has none")
    return converted, si


def _by_heading(
    values: np.ndarray, column: Heading, si: str, notes: list[str]
) -> tuple[np.ndarray, str | None]:
    if not column.unit:
        return values, None
    if si == "1" and column.unit in ("%", "percent"):
        return values / 100, si
    if si == "1" or is_dimensionless(column.unit):
        return values, "1"
    try:
        return to_si(values, column.unit, si), si
    except UnknownUnitError as error:
        if column.about.is_sure:
            raise
        notes.append(f"{error}; taking '{column.written}' as scaled")
        return values, "1"
