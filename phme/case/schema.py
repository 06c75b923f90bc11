"""The keys of a case, with their defaults and the rules between them."""

import math
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, field_validator, model_validator

from phme.case.formula import suggestion
from phme.case.gases import COLLISION_NUMBER, OTHER_NAMES, SPECIES
from phme.case.keys import BadValueError, Key, canonical_key
from phme.case.quantities import in_si
from phme.case.samples import Curve, Samples
from phme.case.values import (
    POSITIVE,
    Count,
    Duration,
    InT,
    Interval,
    InX,
    Knudsen,
    Number,
    Order,
    Positive,
    one_of,
)
from phme.errors import InputError
from phme.physics.riemann import GAMMA

DEFAULT_ORDER, HIGHEST_ORDER = 40, 200
MOST_VELOCITIES = 20_000
MOST_SNAPSHOTS = 100_000
MOST_PROBES, MOST_PROBE_ROWS = 100, 10_000_000

MethodName = Literal["hybrid", "hme", "dvm", "euler", "steady"]
GasName = Literal["argon", "helium", "neon", "krypton", "xenon", "nitrogen", "oxygen", "air"]
Collision = Literal["bgk", "shakhov", "es-bgk"]
Relaxation = Literal["power", "vhs"]
Closure = Literal["maxent", "zero"]
Scheme = Literal["filtered", "paper"]
BoundaryType = Literal[
    "outflow", "periodic", "specular", "inflow", "wall", "reservoir", "vacuum", "outlet"
]


def _about(description: str, default: Any = ..., **limits: float) -> Any:
    return Field(default, description=description, **limits)  # type: ignore[call-overload]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", validate_default=True, defer_build=True)
    # The keys that a bare name stands for, as in `method: dvm`.
    shorthand: ClassVar[tuple[str, ...]] = ()

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if isinstance(data, Section):
            return data
        if isinstance(data, str) and cls.shorthand:
            return dict.fromkeys(cls.shorthand, data)
        if not isinstance(data, dict):
            raise ValueError(
                f"expected 'key: value' pairs with the keys {', '.join(cls.model_fields)}"
            )
        known: dict[str, Any] = {}
        for written, value in data.items():
            key = canonical_key(written)
            if key not in cls.model_fields:
                hint = suggestion(key, cls.model_fields)
                if ":" in key:
                    hint = "; put a space after the colon"
                raise BadValueError(f"unknown key '{written}'{hint}", key)
            if key in known:
                raise BadValueError(f"'{key}' is given twice", key)
            known[key] = value
        return known

    def _given(self, *keys: str) -> list[str]:
        return [key for key in keys if getattr(self, key) is not None]

    def _require_two_of_state(self) -> None:
        if len(self._given("rho", "n")) == 2:
            raise BadValueError("stands for rho; give only one of the two", "n")
        if len(given := self._given("rho", "n", "theta", "p")) != 2:
            raise ValueError(f"give exactly two of rho, theta and p, not {len(given)}")

    def _fill(self, **defaults: Any) -> None:
        for key, value in defaults.items():
            if getattr(self, key) is None:
                setattr(self, key, value)


class Domain(Section):
    x: Interval = _about("Left and right end.")
    cells: Count = _about("Number of equal cells; at least 4.")

    @model_validator(mode="after")
    def _enough_cells(self) -> Self:
        if self.cells < 4:
            raise BadValueError(f"needs at least 4 cells on 1 rank, not {self.cells}", "cells")
        return self


class Gas(Section):
    shorthand = ("name",)
    kn: Knudsen | None = _about("Knudsen number: a number, `.inf` or a formula in x.", None)
    collision: Annotated[Collision, one_of(Collision)] = _about(
        "Collision model; `shakhov` for a named molecular gas.", "bgk"
    )
    prandtl: Positive | None = _about(
        "Not for `bgk`. Unless given, the named gas's, or 4γ/(9γ − 5).", None
    )
    omega: Number | None = _about("Viscosity exponent; 1, or that of the named gas.", None)
    relaxation: Annotated[Relaxation, one_of(Relaxation)] = _about("Law for τ.", "power")
    name: Annotated[GasName, one_of(GasName)] | None = _about("A real gas, for SI units.", None)
    molar_mass: Positive | None = _about("Of a gas of your own, in kg/mol; for SI units.", None)
    viscosity: Positive | None = _about("In Pa s, at the reference temperature.", None)
    reference_temperature: Positive | None = _about("In K; 273.15 unless given.", None)
    gamma: Positive | None = _about("Ratio of specific heats; 5/3, or the named gas's.", None)
    collision_number: Positive | None = _about("Z of a molecular gas; 3.17 unless given.", None)

    @field_validator("name", mode="before")
    @classmethod
    def _by_formula(cls, name: Any) -> Any:
        return OTHER_NAMES.get(str(name).strip().lower(), name)

    @property
    def heat_ratio(self) -> float:
        """1.667 stands for 5/3."""
        gamma = self.gamma or (SPECIES[self.name].gamma if self.name else GAMMA)
        return GAMMA if abs(gamma - GAMMA) < 0.007 else gamma

    @property
    def is_real(self) -> bool:
        return self.kn is None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        real = self._given("name", "molar_mass", "viscosity", "reference_temperature")
        if real and self.kn is not None:
            raise BadValueError(
                f"kn follows from the data of a real gas; drop it or '{real[0]}'", "kn"
            )
        if not real and self.kn is None:
            raise BadValueError("is missing; give it, or name a real gas", "kn")
        if real and self.name is None and len(self._given("molar_mass", "viscosity", "omega")) < 3:
            raise ValueError("a gas of your own needs molar_mass, viscosity and omega")
        if self.reference_temperature is not None and self.viscosity is None:
            raise BadValueError("needs the viscosity at that temperature", "reference_temperature")
        if self.molar_mass is not None and self.molar_mass > 1:
            raise BadValueError("is in kg/mol: argon has 0.03995", "molar_mass")
        self._check_collisions()
        if self.name is None:
            self._fill(omega=1.0)
        if self.relaxation == "vhs" and self.viscosity_exponent >= 2.5:
            raise BadValueError("must be below 2.5 for the vhs law", "omega")
        return self

    def _check_collisions(self) -> None:
        gamma, species = self.heat_ratio, SPECIES.get(str(self.name))
        if not 1.01 <= gamma <= GAMMA:
            raise BadValueError("must be from 1.01 to 5/3", "gamma")
        if gamma == GAMMA and self.collision_number is not None:
            raise BadValueError("is for a molecular gas; give its gamma too", "collision_number")
        if species and species.gamma < GAMMA and "collision" not in self.model_fields_set:
            self.collision = "shakhov"
        if self.collision == "bgk":
            if self.prandtl not in (None, 1):
                raise BadValueError("BGK always has Pr = 1; set 'collision: shakhov'", "prandtl")
        elif species and species.gamma == gamma:
            self._fill(prandtl=species.prandtl)
        else:  # Eucken's
            self._fill(prandtl=2 / 3 if gamma == GAMMA else 4 * gamma / (9 * gamma - 5))
        prandtl = self.prandtl or 1.0
        if self.collision == "es-bgk" and not 0.66 <= prandtl <= 1:
            raise BadValueError("must be from 2/3 to 1 for es-bgk; shakhov takes any", "prandtl")
        if gamma < GAMMA:
            self._fill(collision_number=COLLISION_NUMBER)
            if (self.collision_number or 0) < (
                least := 1 / prandtl if self.collision == "es-bgk" else 1
            ):
                raise BadValueError(f"must be at least {least:.4g}", "collision_number")

    @property
    def viscosity_exponent(self) -> float:
        return SPECIES[str(self.name)].omega if self.omega is None else self.omega


class Method(Section):
    shorthand = ("name",)
    name: Annotated[MethodName, one_of(MethodName)] = _about("The solver.", "hybrid")
    order: Order = _about(
        f"M, from 4 to {HIGHEST_ORDER}; or `auto`, for each cell to pick.", DEFAULT_ORDER
    )
    eps1: Positive = _about("Threshold on the realizability indicator.", 1e-3)
    eps2: Positive = _about("Threshold on the coefficients above order 4.", 1e-4)
    closure: Annotated[Closure, one_of(Closure)] = _about(
        "Fills a cell that turns kinetic.", "maxent"
    )
    scheme: Annotated[Scheme, one_of(Scheme)] = _about("Scheme of the moment methods.", "filtered")
    cfl: Positive | None = _about("At most 1; 0.9, or 0.45 for the `paper` scheme.", None)
    velocities: Count | None = _about("Number of discrete velocities; chosen from the case.", None)
    velocity_range: Interval | None = _about(
        "Range of discrete velocities; chosen from the case.", None
    )
    tolerance: Positive | None = _about(
        "For `order: auto`, 1e-4 unless given; for `steady`, 1e-5.", None
    )
    discrete: bool = _about("Let cells of `hybrid` turn to discrete velocities.", True)

    @property
    def highest_order(self) -> int:
        return DEFAULT_ORDER if isinstance(self.order, str) else self.order

    @property
    def steady_tolerance(self) -> float:
        return self.tolerance or 1e-5

    @property
    def uses_moments(self) -> bool:
        return self.name in ("hybrid", "hme")

    @model_validator(mode="after")
    def _in_range(self) -> Self:
        if not 4 <= self.highest_order <= HIGHEST_ORDER:
            raise BadValueError(f"must be from 4 to {HIGHEST_ORDER}, not {self.order}", "order")
        if self.cfl is not None and self.cfl > 1:
            raise BadValueError("must be at most 1", "cfl")
        if self.name == "steady" and not 1e-10 <= self.steady_tolerance <= 0.1:
            raise BadValueError("must be from 1e-10 to 0.1", "tolerance")
        if self.velocities is not None and not 8 <= self.velocities <= MOST_VELOCITIES:
            raise BadValueError(f"must be from 8 to {MOST_VELOCITIES}", "velocities")
        return self


def _some_gas(value: Any) -> Any:
    if value == 0:
        raise ValueError(
            "must be positive, not 0. For no gas beyond an end, use the boundary 'vacuum'; for "
            "none in a region, give it 1e-10 of the other gas's density"
        )
    return value


_AMOUNT = AfterValidator(_some_gas)


_STATE_KEYS = ("rho", "u", "uy", "theta", "p", "n")
_NUMBER_DENSITY = "Number density of a real gas, in place of `rho`."


class State(Section):
    """Values of the gas: numbers, formulas, or the columns of the table that `file` names."""

    _samples: Samples | None = None

    @property
    def allowed(self) -> tuple[str, ...]:
        return _STATE_KEYS

    @property
    def needs_state(self) -> bool:
        return "rho" in self.allowed

    @property
    def samples(self) -> Samples:
        if self._samples is None:
            raise InputError("this needs the table that the run started from; name its folder")
        return self._samples

    def take(self, samples: Samples, copy: str) -> None:
        """The case then names the table's copy."""
        self._samples, self.__dict__["file"] = samples, copy

    def given(self, *keys: str) -> list[str]:
        """Those that stand in the case itself."""
        return [key for key in keys if getattr(self, key, None) is not None]

    def values(self) -> dict[str, float | str | Curve]:
        own = {key: getattr(self, key) for key in self.given(*self.allowed)}
        return (self.samples.curves if self.given("file") else {}) | own

    def _complete_state(self) -> None:
        density, rest = self.given("rho", "n"), self.given("theta", "p")
        if not self.given("file"):
            self._fill(u=0.0)
        if not self.given("file") or len(density) > 1 or len(density + rest) > 2:
            self._require_two_of_state()


class Region(State):
    x: Interval | None = _about("Where the region lies; the whole domain unless given.", None)
    rho: Annotated[InX, _AMOUNT, POSITIVE] | None = _about("Density.", None)
    u: InX | None = _about("Velocity along x; 0 unless given.", None)
    uy: InX | None = _about("Tangential velocity; 0 unless given.", None)
    theta: Annotated[InX, POSITIVE] | None = _about("Temperature.", None)
    p: Annotated[InX, _AMOUNT, POSITIVE] | None = _about("Pressure.", None)
    n: Annotated[InX, POSITIVE] | None = _about(_NUMBER_DENSITY, None)
    file: str | None = _about("A table or a snapshot with the values that are not given.", None)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        self._complete_state()
        return self


class Shock(State):
    mach: Positive = _about("Upstream Mach number, above 1.")
    x: Number | None = _about("Where the shock starts; the middle unless given.", None)
    rho: Positive | None = _about("Upstream density; 1 in scaled units unless given.", None)
    theta: Positive | None = _about("Upstream temperature; 1 in scaled units unless given.", None)
    p: Positive | None = _about("Upstream pressure, in place of one of the two above.", None)
    n: Positive | None = _about(_NUMBER_DENSITY, None)

    @model_validator(mode="after")
    def _supersonic(self) -> Self:
        if self.mach <= 1:
            raise BadValueError("must be above 1", "mach")
        if len(self._given("rho", "n")) == 2 or len(self._given("rho", "n", "theta", "p")) > 2:
            self._require_two_of_state()
        return self


_BOUNDARY_KEYS = {
    "inflow": _STATE_KEYS,
    "reservoir": _STATE_KEYS,
    "wall": ("u", "uy", "theta", "accommodation"),
    "outlet": ("p",),
}


class Boundary(State):
    shorthand = ("type",)
    type: Annotated[BoundaryType, one_of(BoundaryType)] = _about("Kind of boundary.")
    rho: Annotated[InT, _AMOUNT, POSITIVE] | None = _about(
        "Density of an inflow or reservoir.", None
    )
    u: InT | None = _about("Velocity along x; 0 unless given.", None)
    uy: InT | None = _about("Tangential velocity; 0 unless given.", None)
    theta: Annotated[InT, POSITIVE] | None = _about(
        "Temperature; a wall's is 1 unless given.", None
    )
    p: Annotated[InT, _AMOUNT, POSITIVE] | None = _about(
        "Pressure of an inflow, reservoir or outlet.", None
    )
    accommodation: InT | None = _about("A wall's diffuse share, 0 to 1; 1 unless given.", None)
    n: Annotated[InT, POSITIVE] | None = _about(_NUMBER_DENSITY, None)
    file: str | None = _about("A table over t with the values that are not given.", None)

    @property
    def allowed(self) -> tuple[str, ...]:
        return _BOUNDARY_KEYS.get(self.type, ())

    @property
    def reflects(self) -> bool:
        return self.type in ("wall", "specular")

    @property
    def emits(self) -> bool:
        """Whether it sets the particles that leave it, and not the gas beyond it."""
        return self.type in ("wall", "reservoir", "vacuum")

    @model_validator(mode="after")
    def _fits_type(self) -> Self:
        for key in self._given(*_STATE_KEYS, "accommodation", "file"):
            if key not in self.allowed and not (key == "file" and self.allowed):
                raise BadValueError(f"a boundary of type '{self.type}' takes no '{key}'", key)
        if self.type == "wall" and self.file is None:
            self._fill(accommodation=1.0)
        elif self.type == "outlet" and not self.given("p", "file"):
            raise ValueError("an outlet needs its pressure, as in {type: outlet, p: 1}")
        elif self.needs_state:
            self._complete_state()
        return self


class Boundaries(Section):
    shorthand = ("left", "right")
    left: Boundary = _about("A type's name, or a type with its values.", "outflow")
    right: Boundary = _about("As `left`.", "outflow")

    @model_validator(mode="after")
    def _periodic_in_pairs(self) -> Self:
        if (self.left.type == "periodic") != (self.right.type == "periodic"):
            raise ValueError("both ends must be periodic, or neither")
        return self

    def feeding_gas(self) -> list[Region] | None:
        """The state of a reservoir or an inflow. A steady flow then needs no other start."""
        for side in (self.left, self.right):
            if side.type in ("reservoir", "inflow"):
                state = side.model_dump(include={"rho", "n", "theta", "p"}, exclude_none=True)
                if not side.file and not any(isinstance(value, str) for value in state.values()):
                    return [Region(**state)]
        return None


class Force(Section):
    x: Number = _about("Acceleration along x.", 0.0)
    y: Number = _about("Acceleration across x.", 0.0)


class Time(Section):
    # Infinite where it is not given, which a user cannot write.
    end: Positive = Field(
        default_factory=lambda: math.inf,
        validate_default=False,
        description="End time; required, but not by `steady`.",
    )
    steady: Positive | None = _about("Stop early once the residual is below this.", None)


class Output(Section):
    times: list[Number] = _about("Times of further snapshots.", [])
    every: Positive | None = _about("Time between further snapshots.", None)
    probes: list[Number] | None = _about("Points at which to record time series.", None)
    probe_every: Positive | None = _about("Time between their rows; each step unless given.", None)

    @property
    def has_series(self) -> bool:
        """An interval alone asks for the wall loads."""
        return bool(self.probes or self.probe_every)

    @model_validator(mode="after")
    def _not_negative(self) -> Self:
        if any(time < 0 for time in self.times):
            raise BadValueError("must not be negative", "times")
        return self


class Checkpoint(Section):
    every: Duration = _about("Wall time between checkpoints.", "10min")
    every_steps: Count | None = _about("Steps between checkpoints.", None)
    keep: Count = _about("How many checkpoints to keep.", 2)


class Balance(Section):
    enabled: bool = _about("Move cells between ranks to even out the load.", True)
    every: Count = _about("Steps between checks.", 100)
    threshold: Positive = _about("Largest load / mean load that is left alone; at least 1.", 1.02)

    @model_validator(mode="after")
    def _at_least_one(self) -> Self:
        if self.threshold < 1:
            raise BadValueError("must be at least 1", "threshold")
        return self


class Case(Section):
    """A whole case. Each section is given as a dict with the keys of the case file."""

    domain: Domain
    gas: Gas
    method: Method = _about("", {})
    initial: list[Region] | None = _about(
        "Maxwellian regions; a later one covers an earlier one.", None
    )
    shock: Shock | None = _about("A normal shock, in place of `initial` and `boundaries`.", None)
    boundaries: Boundaries | None = None
    force: Force = _about("", {})
    time: Time = _about("", {})
    output: Output = _about("", {})
    checkpoint: Checkpoint = _about("", {})
    balance: Balance = _about("", {})

    @model_validator(mode="before")
    @classmethod
    def _without_units(cls, data: Any) -> Any:
        return in_si(data) if isinstance(data, dict) else data

    def states(self) -> list[tuple[Key, Region | Boundary]]:
        regions = [(("initial", index), part) for index, part in enumerate(self.initial or [])]
        return [*regions, *((("boundaries", side), part) for side, part in self.boundaries or ())]

    def tabulated(self) -> list[tuple[Key, Region | Boundary]]:
        return [(key, part) for key, part in self.states() if part.file is not None]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        steady = self.method.name == "steady"
        if self.time.end == math.inf and not steady:
            key = ("time", "end") if self.time.steady else ("time",)
            raise BadValueError("is missing; give the end time, as in time: {end: 1}", *key)
        if steady and not self.initial and self.boundaries is not None:
            self.initial = self.boundaries.feeding_gas()
        if self.shock is not None:
            self._check_shock(self.shock)
        elif not self.initial:
            raise BadValueError("is missing; give at least one region, or a 'shock'", "initial")
        else:
            self._fill(boundaries=Boundaries())
        for place, part in [*self.states(), (("shock",), self.shock)]:
            if part is not None and part.n is not None and not self.gas.is_real:
                raise BadValueError("needs a real gas; in scaled units, give rho", *place, "n")
        for side, boundary in dict(self.boundaries or {}).items():
            is_felt = boundary.type == "vacuum" or boundary.accommodation == 0
            if self.method.name == "euler" and boundary.emits and not is_felt:
                message = f"euler cannot feel a {boundary.type}; use specular or inflow"
                message += ", or accommodation: 0 for a mirror that vibrates" * bool(boundary.u)
                raise BadValueError(message, "boundaries", side)
            if boundary.type == "wall" and not boundary.given("theta", "file"):
                if self.gas.is_real:
                    raise BadValueError("the wall needs theta, in kelvin", "boundaries", side)
                boundary.theta = 1.0
        if not steady and self.time.end / (self.output.every or math.inf) > MOST_SNAPSHOTS:
            raise BadValueError(f"gives more than {MOST_SNAPSHOTS} snapshots", "output", "every")
        self._check_probes(self.output.probes or [], self.output.probe_every or math.inf)
        return self

    def _check_probes(self, probes: list[float], every: float) -> None:
        low, high = self.domain.x
        for index, x in enumerate(probes):
            if not low <= x <= high:
                message = f"lies outside the domain [{low:g}, {high:g}]"
                raise BadValueError(message, "output", "probes", index)
        if len(probes) > MOST_PROBES:
            raise BadValueError(f"may have at most {MOST_PROBES} points", "output", "probes")
        if math.inf > self.time.end > MOST_PROBE_ROWS * every:
            raise BadValueError(
                f"gives more than {MOST_PROBE_ROWS:,} rows", "output", "probe_every"
            )

    def _check_shock(self, shock: Shock) -> None:
        for key in self._given("initial", "boundaries"):
            raise BadValueError("follows from the Mach number; drop it or 'shock'", key)
        if shock.x is not None and not self.domain.x[0] < shock.x < self.domain.x[1]:
            raise BadValueError("lies outside the domain", "shock", "x")
        if self.gas.is_real and len(shock._given("rho", "n", "theta", "p")) != 2:
            raise BadValueError("in SI units, give two of rho, theta and p", "shock")

    def as_dict(self) -> dict[str, Any]:
        """The case with its defaults filled in, as plain data that gives the same case again."""
        unset = {"time": {"end"}} if self.time.end == math.inf else None
        return dict(_lists(self.model_dump(exclude=unset, exclude_none=True, warnings=False)))


def _lists(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _lists(item) for key, item in value.items()}
    return [_lists(item) for item in value] if isinstance(value, list | tuple) else value
