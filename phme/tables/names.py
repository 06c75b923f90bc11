"""What people and other programs call the quantities, and how they attach a unit to a name."""

import re
from collections.abc import Collection
from typing import NamedTuple

# A case file knows these too.
FIELD_ALIASES = {"temperature": "theta", "t": "theta", "density": "rho", "pressure": "p"}

_IN_TABLES = {
    "x": "position points:0 points_0 coordinatex x_coordinate",
    "rho": "ρ dens",
    "n": "number_density nrho",
    "u": "velocity vel ux u_x vx v_x vel_x velocity_x velocityx x_velocity u:0 velocity:0",
    "uy": "u_y vy v_y vel_y velocity_y velocityy y_velocity u:1 velocity:1",
    "theta": "θ temp",
    "p": "pres",
    "q": "heat_flux qx q_x",
    "sigma": "σ normal_stress sigma_xx",
    "sigma_xy": "σ_xy shear_stress",
    "q_y": "qy",
}
_ALIASES = FIELD_ALIASES | {
    alias: name for name, aliases in _IN_TABLES.items() for alias in aliases.split()
}
_SHORT = ("dens", "vel", "temp", "pres")
_BRACKETED = re.compile(r"(.*?)\s*(?:\[(.*)\]|\((.*)\))(.*)")
# Without brackets only these count as units: T_R or p_b more often names another quantity.
COMMON_UNIT = re.compile(
    r"[cmuµμnk]?m|[muµμn]?s|K|°C|[hkM]?Pa|m?bar|atm|m?[Tt]orr|(?:k?g|[ck]?m|k?W)/\S+"
)
_SUFFIXED = re.compile(rf"(.+?)(?:\s+in\s+|\s*[_/,]\s*|\s+)({COMMON_UNIT.pattern})")
_ARGUMENTS = re.compile(r"[xt](\s*[,=].*)?")  # as in rho(x, t)


class Heading(NamedTuple):
    written: str
    name: str | None  # None if it is none of the quantities asked for
    unit: str = ""
    may_be_remark: bool = False  # the unit stands in round brackets, as "(exact)" would
    rank: int = 0  # of several columns for one quantity, the lowest is read


def heading(cell: str, known: Collection[str]) -> Heading:
    """'Density [g/cm3]' is rho in g/cm3."""
    written = cell.strip(" \t#%\"'")
    word, unit, is_round, rank = written, "", False, 0
    if found := _BRACKETED.fullmatch(written):
        word, square, rounded, rest = found.groups()
        if square is None and (later := re.search(r"\[(.*)\]", rest)):  # rho (exact) [kg/m3]
            square = later[1]
        is_round = square is None
        unit = (rounded.rpartition(") (")[2] if is_round else square).strip()
        if is_round and _ARGUMENTS.fullmatch(unit):
            unit = ""
    elif found := _SUFFIXED.fullmatch(written):
        word, unit, rank = found[1], found[2], 4
    key = re.sub(r"[-\s]+", "_", word.lower())
    name = key if key in known else _ALIASES.get(key)
    if name not in known:
        return Heading(written, None)
    rank += 0 if key == name else 3 if key == "t" else 2 if key in _SHORT else 1
    return Heading(written, name, unit, is_round, rank)
