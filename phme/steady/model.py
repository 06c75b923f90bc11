"""The gas: its transported functions, its collision target, and the unknowns that fix the target.

Every formula is analytic in the unknowns, since derivatives are taken by a complex step.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from phme.physics.collisions.series import MOST_STRAIN
from phme.physics.shear import Reduced, boosted
from phme.physics.species import Species
from phme.physics.system import FUNCTIONS, System

Fields = dict[str, np.ndarray]
Moments = dict[str, np.ndarray]  # "g2" is ∫ v² (g - S_g) dv

_SKEWS = {"skew": "q", "skew_y": "q_y", "skew_rot": "q_rot"}
_STRAINS = {"strain": "sigma", "strain_xy": "sigma_xy", "strain_yz": "anisotropy"}


@dataclass(frozen=True)
class Model:
    """A state has one row per unknown. With ln p among them, a dense gas is nearly linear."""

    species: Species
    shear: bool

    @cached_property
    def system(self) -> System:
        return System(self.species.target, self.shear, self.species.is_molecular)

    @cached_property
    def gaussian(self) -> bool:
        return self.system.holds_stress

    @cached_property
    def capacity(self) -> float:
        return self.species.capacity

    @cached_property
    def functions(self) -> dict[str, int]:
        """Each with the number of its moments, which reach the heat flux's degree of 3.

        They rise in degree, so that a force across x feeds each one only from earlier ones.
        """
        carried = [FUNCTIONS[kind] for kind in self.system.kinds]
        return {f.name: 4 - f.degree for f in sorted(carried, key=lambda f: f.degree)}

    @cached_property
    def moments(self) -> list[str]:
        return [f"{name}{n}" for name, powers in self.functions.items() for n in range(powers)]

    @cached_property
    def unknowns(self) -> list[str]:
        """`lag` is ln(θ_r/θ). A strain is a stress over p, and a skew a heat flux over the
        target's p√θ. `strain_yz` is that of ½(σ_yy - σ_zz).
        """
        names = ["log_p", "u", "log_theta"] + ["uy"] * self.shear + ["lag"] * (self.capacity > 0)
        if self.gaussian:
            return [*names, "strain"] + ["strain_xy", "strain_yz"] * self.shear
        if self.species.relative.heat != 1:
            names += ["skew"] + ["skew_y"] * self.shear
        skewed_rotation = self.capacity > 0 and self.species.relative.rotational_heat != 1
        return names + ["skew_rot"] * skewed_rotation

    def state_of(self, gas: Fields) -> np.ndarray:
        """The Maxwellians with these values of rho, u, theta, uy and, if given, theta_rot."""
        values = gas | {
            "log_p": np.log(gas["rho"] * gas["theta"]),
            "log_theta": np.log(gas["theta"]),
            "lag": np.log(gas.get("theta_rot", gas["theta"]) / gas["theta"]),
        }
        return np.array([values.get(name, 0 * gas["rho"]) for name in self.unknowns])

    def gas(self, state: np.ndarray) -> Fields:
        """With the target's θ, p and `e_rot` = (d/2) θ_r, and its temperature `along` x."""
        gas = dict.fromkeys(("uy", *_SKEWS, *_STRAINS), 0 * state[0])
        gas |= zip(self.unknowns, state, strict=True)
        gas["p"], gas["theta"] = np.exp(gas["log_p"]), np.exp(gas["log_theta"])
        gas["rho"] = gas["p"] / gas["theta"]
        gas["target_theta"], gas["target_p"] = gas["theta"], gas["p"]
        if self.capacity:
            share = 1 / (self.species.collision_number * self.species.rates.common)
            behind = gas["theta"] * np.expm1(gas["lag"])
            gas["warming"] = behind * (share * self.capacity / (1.5 + self.capacity))
            gas["theta_rot"] = gas["theta"] * np.exp(gas["lag"])
            gas["target_theta"] = gas["theta"] + gas["warming"]
            gas["target_p"] = gas["rho"] * gas["target_theta"]
            gas["e_rot"] = self.capacity * gas["theta_rot"] - 1.5 * gas["warming"]
        gas["along"] = gas["target_theta"]
        if self.gaussian:
            held = (1 - self.species.relative.stress) * gas["theta"] * gas["strain"]
            least = -MOST_STRAIN * gas["target_theta"]
            gas["held"] = np.where(held.real > least.real, held, least)
            gas["along"] = gas["target_theta"] + gas["held"]
        return gas

    def beams(self, gas: Fields) -> Fields:
        """The u and θ of all the Gaussians in v that the velocities must resolve."""
        if not (self.gaussian or self.capacity):
            return gas
        return {"u": np.tile(gas["u"], 2), "theta": np.append(gas["theta"], gas["along"])}

    def step_scales(self, state: np.ndarray) -> np.ndarray:
        """The change of each unknown that would alter the gas by as much as it is."""
        gas = self.gas(state)
        scales = dict.fromkeys(("u", "uy"), np.sqrt(gas["theta"]))
        scales |= {name: 3 + 3 * np.abs(gas[name]) for name in ("skew", "skew_y")}
        if self.capacity:
            scales["skew_rot"] = 3 * self.capacity + 3 * np.abs(gas["skew_rot"])
        return np.array([scales.get(name, np.ones(state.shape[1:])) for name in self.unknowns])

    def rate(self, gas: Fields) -> np.ndarray:
        """Kn times that at which f relaxes to the target."""
        rate = self.species.rate_from_logs(gas["log_p"], gas["log_theta"])
        return np.asarray(self.species.rates.common * rate)

    def target(self, gas: Fields, speeds: np.ndarray) -> np.ndarray:
        """S, shaped (velocities, functions, ...)."""
        return np.stack(self.targets(gas, speeds), axis=1)

    def targets(self, gas: Fields, speeds: np.ndarray) -> list[np.ndarray]:
        """S for each function: a Gaussian in v, times a cubic in c = (v - u)/√T_xx."""
        terms = self.system.collisions.polynomials(gas, self.species.relative)
        degree = 3 * (self.shear if self.gaussian else "skew" in self.unknowns)
        terms, thermal = boosted(terms, gas["uy"]), np.sqrt(gas["along"])
        c = np.subtract.outer(speeds, gas["u"]) * (1 / thermal)
        normal = _exp(-0.5 * c * c) * (gas["rho"] / (math.sqrt(2 * math.pi) * thermal))
        return [normal * _horner(getattr(terms, name)[: degree + 1], c) for name in self.functions]

    @cached_property
    def feeds(self) -> np.ndarray:
        """What a unit force across x adds to each function (row) from each other (column)."""
        names, step = list(self.functions), 1e-30
        basis = Reduced(*(np.array([f == name for name in names], float) for f in Reduced._fields))
        shifted = boosted(basis, np.array(1j * step))
        return np.array([getattr(shifted, name).imag / step for name in names])

    def balances(self, gas: Fields, moments: Moments) -> np.ndarray:
        """One equation per unknown: collisions conserve, and f has the moments that S assumes."""
        balances = {
            "log_p": moments["g0"],
            "u": moments["g1"],
            "log_theta": 0.5 * moments["g2"] + moments["h0"],
        }
        if self.shear:
            balances["uy"] = moments["j0"]
        if self.capacity:
            balances["log_theta"] = balances["log_theta"] + moments["e0"]
            balances["lag"] = moments["e0"] - 1.5 * gas["rho"] * gas["warming"]
        fluxes = self._fluxes(gas, moments)
        unit = gas["p"] if self.gaussian else gas["target_p"] * np.sqrt(gas["target_theta"])
        for name, flux in (_SKEWS | _STRAINS).items():
            if name in self.unknowns:
                balances[name] = fluxes[flux] - unit * gas[name]
        return np.array([balances[name] for name in self.unknowns])

    @cached_property
    def field_names(self) -> list[str]:
        """What a snapshot holds, in its order."""
        names = ["rho", "u", "theta", "q", "sigma"] + ["uy", "sigma_xy", "q_y"] * self.shear
        return names + ["theta_rot"] * self.species.is_molecular

    def fields(self, gas: Fields, moments: Moments) -> Fields:
        found = gas | self._fluxes(gas, moments)
        if self.capacity:
            found["q"] = found["q"] + found["q_rot"]
        return {name: found[name] for name in self.field_names}

    def _fluxes(self, gas: Fields, moments: Moments) -> Fields:
        """The stresses and heat fluxes of f, where f - S carries no conserved quantity.

        Each is that of f - S, over the share of it that S does not hold. `q` is translational.
        """
        m, u, uy = moments, gas["u"], gas["uy"]
        stress, relative = self.species.rates.common, self.species.relative
        heat, rotor = relative.heat, relative.rotational_heat
        fluxes = {"sigma": m["g2"], "q": 0.5 * m["g3"] + m["h1"] - u * m["g2"]}
        if self.capacity:  # the translational energy of f - S is then -e0
            fluxes["sigma"] = m["g2"] + m["e0"] / 1.5
            fluxes["q"] = fluxes["q"] + u * m["e0"]
            fluxes["q_rot"] = (m["e1"] - u * m["e0"]) / rotor
        if self.gaussian:  # what S holds of this one has a bound
            fluxes["sigma"] = fluxes["sigma"] + gas["rho"] * gas["held"]
        if self.shear:
            across = 0.5 * m["j2"] + m["r0"] - u * m["j1"] - uy * (m["h0"] + m["a0"])
            if self.capacity:
                across = across + uy * m["e0"]
            fluxes["q"] = fluxes["q"] - uy * m["j1"]
            fluxes |= {"sigma_xy": stress * m["j1"], "anisotropy": stress * m["a0"]}
            fluxes["q_y"] = across / heat
        fluxes["q"] = fluxes["q"] / heat
        return fluxes

    def conserved_fluxes(self, m: Moments) -> np.ndarray:
        """From the moments of f itself."""
        energy = 0.5 * m["g3"] + m["h1"] + m.get("e1", 0.0)
        return np.array([m["g1"], m["g2"], m.get("j1", 0.0), energy])


def _horner(coefficients: np.ndarray, c: np.ndarray) -> np.ndarray:
    total = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        total = total * c + coefficient
    return np.asarray(total)


def _exp(z: np.ndarray) -> np.ndarray:
    """A complex step is so small that its sine and cosine, which are slow, need not be taken."""
    return np.asarray(np.exp(z.real) * (1 + 1j * z.imag) if np.iscomplexobj(z) else np.exp(z))
