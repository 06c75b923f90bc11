"""Engineering results, in the case's units: loads on the walls, flow rates, shock thickness."""

import math
from typing import Any

import numpy as np

from phme.case.schema import Case
from phme.control.domain import Domain
from phme.control.ledger import Ledger

_LARGEST_END_GAP = 1.5e-3  # the thickness is then about 2% short
_FEWEST_SHOCK_CELLS = 5.0


def engineering_results(domain: Domain, ledger: Ledger) -> dict[str, Any]:
    problem, fields = domain.problem, domain.solver.fields()
    units, rho = problem.units, fields["rho"]
    uy = fields.get("uy", np.zeros(len(rho))) + domain.solver.survey.uy_reference
    flow, flux, mean_uy = domain.team.sum([rho @ uy, rho @ fields["u"], uy.sum()]) / problem.cells
    results: dict[str, Any] = {
        "mass_flow_rate": flow * problem.length * units.of("flow_rate"),
        "mean_uy": mean_uy * units.of("speed"),
        "mass_flux": flux * units.of("mass_flux"),
    }
    walls = {
        name: _loads(domain, ledger, side)
        for side, name in enumerate(("left", "right"))
        if problem.sides[side].type in ("wall", "reservoir", "specular")
    }
    if walls:
        results["walls"] = walls
    if problem.case.shock is not None:
        results |= _shock_thickness(domain, rho)
    return results


def doubts_about_results(case: Case, results: dict[str, Any]) -> list[str]:
    """A shock's thickness means nothing unless the shock fits the domain and the cells."""
    if case.shock is None or results.get("shock_thickness") is None:
        return []
    (low, high), cells = case.domain.x, case.domain.cells
    if results["shock_end_gap"] > _LARGEST_END_GAP:
        more = 1.5 * (high - low)
        return [
            f"the shock does not fit the domain: at an end, its density is still "
            f"{results['shock_end_gap']:.1%} of the jump from the state beyond, so its profile and "
            f"thickness are wrong. Lengthen the domain, as with "
            f"--set 'domain.x=[{low - more:.6g}, {high + more:.6g}]' --set domain.cells={4 * cells}"
        ]
    if (across := results["shock_thickness"] * cells / (high - low)) < _FEWEST_SHOCK_CELLS:
        return [
            f"the shock is only {across:.1f} cells thick, so the grid sets its thickness. Shorten "
            f"the domain, or refine it, as with --set domain.cells={math.ceil(32 / across) * cells}"
        ]
    return []


def _loads(domain: Domain, ledger: Ledger, side: int) -> dict[str, float]:
    """The mean fluxes along +x over the last Δt. Heat is the energy flux seen from the wall."""
    problem, units = domain.problem, domain.problem.units
    mass, momentum, drag, energy = ledger.boundary_fluxes[side]
    middle = ledger.time - 0.5 * min(domain.solver.full_step(ledger.speed), ledger.time)
    slide = float(problem.boundary_state(side, middle).uy) - domain.solver.survey.uy_reference
    return {
        "pressure": momentum * units.of("pressure"),
        "shear_stress": (drag - slide * mass) * units.of("pressure"),
        "heat_flux": (energy - slide * (drag - 0.5 * slide * mass)) * units.of("energy_flux"),
        "mass_flux": mass * units.of("mass_flux"),
    }


def _shock_thickness(domain: Domain, rho: np.ndarray) -> dict[str, float]:
    """(ρ₂ - ρ₁)/max|ρ′|, also in upstream mean free paths λ = 16 μ/(5ρ√(2πθ))."""
    problem = domain.problem
    firsts, lasts, inner = domain.team.stack([rho[0], rho[-1], np.abs(np.diff(rho)).max()]).T
    steepest = max(inner.max(), np.abs(firsts[1:] - lasts[:-1]).max(initial=0.0)) / problem.dx
    before, after = (problem.boundary_state(side, 0.0) for side in range(2))
    thickness = float((after.rho - before.rho) / steepest)
    viscosity = problem.relaxation_scale(np.zeros(1))[0] * before.theta**problem.omega
    free_path = float(16 * viscosity / (5 * before.rho * math.sqrt(2 * math.pi * before.theta)))
    gaps = np.abs([firsts[0] - before.rho, lasts[-1] - after.rho]) / (after.rho - before.rho)
    return {
        "shock_thickness": thickness * problem.units.length,
        "shock_thickness_over_mean_free_path": thickness / free_path if free_path else math.inf,
        "shock_end_gap": float(gaps.max()),
    }
