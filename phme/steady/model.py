"""The gas: its transported functions, its collision target, and the unknowns that fix the target.

This is all the physics that the steady solver knows. Every formula is analytic in the unknowns,
since derivatives are taken by a complex step.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from phme.physics.shear import Reduced, boosted
from phme.physics.system import FUNCTIONS, System

Fields = dict[str, np.ndarray]
Moments = dict[str, np.ndarray]  # "g2" is ∫ v² (g - S_g) dv


@dataclass(frozen=True)
class Model:
    """A state has one row per unknown. With ln p among them, a dense gas is nearly linear."""

    omega: float
    prandtl: float
    shear: bool

    @cached_property
    def functions(self) -> dict[str, int]:
        """Each with the number of its moments, which reach the heat flux's degree of 3.

        They rise in degree, so that a force across x feeds each one only from earlier ones.
        """
        carried = [FUNCTIONS[kind] for kind in System(shear=self.shear).kinds]
        return {f.name: 4 - f.degree for f in sorted(carried, key=lambda f: f.degree)}

    @cached_property
    def moments(self) -> list[str]:
        return [f"{name}{n}" for name, powers in self.functions.items() for n in range(powers)]

    @cached_property
    def unknowns(self) -> list[str]:
        """`skew` is q/(p√θ), and `skew_y` the same of q_y."""
        names = ["log_p", "u", "log_theta"] + ["uy"] * self.shear
        if self.prandtl != 1:
            names += ["skew"] + ["skew_y"] * self.shear
        return names

    def state_of(self, gas: Fields) -> np.ndarray:
        """The Maxwellians with these values of rho, u, theta and uy."""
        values = gas | {
            "log_p": np.log(gas["rho"] * gas["theta"]),
            "log_theta": np.log(gas["theta"]),
        }
        return np.array([values.get(name, 0 * gas["rho"]) for name in self.unknowns])

    def gas(self, state: np.ndarray) -> Fields:
        zero = 0 * state[0]
        gas = {"uy": zero, "skew": zero, "skew_y": zero}
        gas |= zip(self.unknowns, state, strict=True)
        gas["p"], gas["theta"] = np.exp(gas["log_p"]), np.exp(gas["log_theta"])
        gas["rho"] = gas["p"] / gas["theta"]
        return gas

    def step_scales(self, state: np.ndarray) -> np.ndarray:
        """The change of each unknown that would alter the gas by as much as it is."""
        gas = self.gas(state)
        scales = dict.fromkeys(("u", "uy"), np.sqrt(gas["theta"]))
        scales |= {name: 3 + 3 * np.abs(gas[name]) for name in ("skew", "skew_y")}
        return np.array([scales.get(name, np.ones(state.shape[1:])) for name in self.unknowns])

    def rate(self, gas: Fields) -> np.ndarray:
        """Kn/τ = ρ θ^(1-ω)."""
        return np.exp(gas["log_p"] - self.omega * gas["log_theta"])

    def target(self, gas: Fields, speeds: np.ndarray) -> np.ndarray:
        """S, shaped (velocities, functions, ...)."""
        return np.stack(self.targets(gas, speeds), axis=1)

    def targets(self, gas: Fields, speeds: np.ndarray) -> list[np.ndarray]:
        """Shakhov's S for each function.

        With c = (v - u)/√θ, N the Maxwellian in v, and x, y = (1 - Pr)/5 times the two skews:
        g = N (1 + x c (c² - 3)),  h = θ N (1 + x c (c² - 1)),
        j = y √θ N (c² - 1),  r = 2y θ^(3/2) N (c² + 1),  and then all are shifted by uy.
        Each is N times a polynomial in c, whose coefficients are found first, node by node.
        """
        theta, thermal, share = gas["theta"], np.sqrt(gas["theta"]), 0.2 * (1 - self.prandtl)
        x, y, zero = share * gas["skew"], share * gas["skew_y"] * thermal, 0 * theta
        terms = Reduced(
            g=np.array([zero + 1, -3 * x, zero, x]),
            h=np.array([theta, -theta * x, zero, theta * x]),
            j=np.array([-y, zero, y, zero]),
            a=np.array([zero, zero, zero, zero]),
            r=np.array([2 * theta * y, zero, 2 * theta * y, zero]),
            e=np.array([zero, zero, zero, zero]),
        )
        terms = boosted(terms, gas["uy"])
        c = np.subtract.outer(speeds, gas["u"]) * (1 / thermal)
        normal = _exp(-0.5 * c * c) * (gas["rho"] / (math.sqrt(2 * math.pi) * thermal))
        degree = 3 if share else 0
        return [normal * _horner(getattr(terms, name)[: degree + 1], c) for name in self.functions]

    @cached_property
    def feeds(self) -> np.ndarray:
        """What a unit force across x adds to each function (row) from each other (column)."""
        names, step = list(self.functions), 1e-30
        basis = Reduced(*(np.array([f == name for name in names], float) for f in Reduced._fields))
        shifted = boosted(basis, np.array(1j * step))
        return np.array([getattr(shifted, name).imag / step for name in names])

    def balances(self, gas: Fields, moments: Moments) -> np.ndarray:
        """One equation per unknown: collisions conserve, and S holds (1 - Pr) of the heat flux."""
        balances = {
            "log_p": moments["g0"],
            "u": moments["g1"],
            "log_theta": 0.5 * moments["g2"] + moments["h0"],
        }
        fluxes, unit = self._fluxes(gas, moments), gas["p"] * np.sqrt(gas["theta"])
        balances["skew"] = fluxes["q"] - unit * gas["skew"]
        if self.shear:
            balances["uy"] = moments["j0"]
            balances["skew_y"] = fluxes["q_y"] - unit * gas["skew_y"]
        return np.array([balances[name] for name in self.unknowns])

    def fields(self, gas: Fields, moments: Moments) -> Fields:
        """What a snapshot holds, in its order."""
        found = gas | self._fluxes(gas, moments)
        names = ["rho", "u", "theta", "q", "sigma"] + ["uy", "sigma_xy", "q_y"] * self.shear
        return {name: found[name] for name in names}

    def _fluxes(self, gas: Fields, moments: Moments) -> Fields:
        """The stresses and heat fluxes of f, where f - S carries no conserved quantity."""
        m, u, uy = moments, gas["u"], gas["uy"]
        fluxes = {"sigma": m["g2"], "q": 0.5 * m["g3"] + m["h1"] - u * m["g2"]}
        if self.shear:
            across = 0.5 * m["j2"] + m["r0"] - u * m["j1"] - uy * (m["h0"] + m["a0"])
            fluxes["q"] = fluxes["q"] - uy * m["j1"]
            fluxes |= {"sigma_xy": m["j1"], "q_y": across / self.prandtl}
        fluxes["q"] = fluxes["q"] / self.prandtl
        return fluxes

    def conserved_fluxes(self, m: Moments) -> np.ndarray:
        """From the moments of f itself."""
        return np.array([m["g1"], m["g2"], m.get("j1", 0.0), 0.5 * m["g3"] + m["h1"]])


def _horner(coefficients: np.ndarray, c: np.ndarray) -> np.ndarray:
    total = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        total = total * c + coefficient
    return np.asarray(total)


def _exp(z: np.ndarray) -> np.ndarray:
    """A complex step is so small that its sine and cosine, which are slow, need not be taken."""
    return np.asarray(np.exp(z.real) * (1 + 1j * z.imag) if np.iscomplexobj(z) else np.exp(z))
