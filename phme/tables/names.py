"""What people and other programs call the quantities, and how they attach a unit to a name."""

import re
from collections.abc import Collection, Iterable
from typing import NamedTuple

from phme.tables.annotations import Annotation, annotation

# A case file knows these too.
FIELD_ALIASES = {"temperature": "theta", "t": "theta", "density": "rho", "pressure": "p"}

_IN_TABLES = {
    "x": "position points:0 points_0 coordinatex x_coordinate",
    "rho": "ρ dens",
    "n": "number_density nrho",
    "u": "velocity vel ux u_x vx v_x vel_x velocity_x velocityx x_velocity u:0 velocity:0 "
    "velocity_u u_velocity velocity_field_x_component",
    "uy": "u_y vy v_y vel_y velocity_y velocityy y_velocity u:1 velocity:1 "
    "velocity_v v_velocity velocity_field_y_component",
    "theta": "θ temp static_temperature",
    "p": "pres static_pressure absolute_pressure",
    "q": "heat_flux qx q_x heat_flux_x",
    "sigma": "σ normal_stress sigma_xx",
    "sigma_xy": "σ_xy shear_stress",
    "q_y": "qy heat_flux_y",
}
_ALIASES = FIELD_ALIASES | {
    alias: name for name, aliases in _IN_TABLES.items() for alias in aliases.split()
}
# Of several columns for one quantity, the lowest is read. The name itself has 0, and most others 1.
# Beside a component, the velocity is a magnitude; beside an absolute pressure, others are gauge.
_RANKS = {"absolute_pressure": -1, "velocity": 2, "heat_flux": 2, "vel": 3, "t": 4}
_RANKS |= dict.fromkeys(("dens", "temp", "pres"), 2)
_RANK_OF_SUFFIX, _RANK_OF_REMARK = 5, 10
_ANNOTATED = re.compile(r"(.*?)\s*((?:\[.*\]|\(.*\)|@).*)")
# Without brackets only these count as units: T_R or p_b more often names another quantity.
COMMON_UNIT = re.compile(
    r"[cmuµμnk]?m|[muµμn]?s|K|°C|[hkM]?Pa|m?bar|atm|m?[Tt]orr|(?:k?g|[ck]?m|k?W)/\S+"
)
_SUFFIXED = re.compile(rf"(.+?)(?:\s+in\s+|\s*[_/,]\s*|\s+)({COMMON_UNIT.pattern})")
# COMSOL's spf.rho is the density, but its spf.U is a magnitude.
_COMSOL_SCOPE = re.compile(r"^(?:comp\d+\.)?(?:(?:spf|ht|nitf|hmnf|slpf)\d*\.(?!U$))?")


# A mixture has these for each species, as in fraction_helium, beside the whole gas's own.
SPECIES_FIELDS = ("fraction", "u", "theta", "uy")


def species_in(names: Iterable[str]) -> list[str]:
    """Those that these fields are of."""
    return [name.removeprefix("fraction_") for name in names if name.startswith("fraction_")]


class Heading(NamedTuple):
    written: str
    name: str | None  # None if it is none of the quantities asked for
    about: Annotation = Annotation()
    rank: int = 0  # of several columns for one quantity, the lowest is read

    @property
    def unit(self) -> str:
        return self.about.unit

    def with_unit(self, unit: str) -> "Heading":
        """For a unit that is stated elsewhere in the file. The column's own comes first."""
        if self.unit or not unit:
            return self
        stated = annotation(unit if unit.startswith("[") else f"[{unit}]", (self.name or "",))
        factor, remarks = self.about.factor * stated.factor, self.about.remarks + stated.remarks
        about = stated._replace(
            factor=factor,
            factor_is_doubtful=self.about.factor_is_doubtful or stated.factor_is_doubtful,
            time=self.about.time,
            remarks=remarks,
            arithmetic=self.about.arithmetic or stated.arithmetic,
        )
        return self._replace(about=about)


def heading(cell: str, known: Collection[str]) -> Heading:
    """'Density [g/cm3]' is rho in g/cm3."""
    written = cell.strip(" \t#%\"'")
    word, rest, rank = written, "", 0
    if found := _ANNOTATED.fullmatch(written):
        word, rest = found.groups()
    if found := _SUFFIXED.fullmatch(word):
        word, rest, rank = found[1], f"{rest} [{found[2]}]", _RANK_OF_SUFFIX
    key = re.sub(r"[-,\s]+", "_", _COMSOL_SCOPE.sub("", word).lower())
    name = key if key in known else _ALIASES.get(key)
    name = name or next((each for each in known if each.lower() == key), None)
    if name is None or name not in known:
        return Heading(written, None)
    # Over x, T (S) is likelier the temperature by Shakhov's model than the time in seconds.
    has_acronym = "x" in known and re.match(r"T\s*\(\s*[A-Z]+\s*\)", written)
    may_be_time = key == "t" and not has_acronym
    kind = name.partition("_")[0] if name.partition("_")[2] in species_in(known) else name
    about = annotation(rest, (name, "time") if may_be_time else (kind,))
    rank += 0 if key == name.lower() else _RANKS.get(key, 1)
    return Heading(written, name, about, rank + _RANK_OF_REMARK * bool(about.remarks))
