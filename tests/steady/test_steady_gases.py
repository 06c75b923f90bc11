"""Molecular gases and ES-BGK in `method: steady`, against closed forms and from cold starts."""

import math

import numpy as np
import pytest
from helpers import last, long_but, solve
from plates import gap, left_loads, shock, wall
from test_steady_random import random_case

from phme import Case
from phme.case.problem import Problem
from phme.steady.flow import flow_of

GASES = {
    "es-bgk": {"collision": "es-bgk"},
    "molecular bgk": {"collision": "bgk", "gamma": 1.4, "collision_number": 4},
    "molecular shakhov": {"collision": "shakhov", "gamma": 1.3, "collision_number": 2},
    "molecular es-bgk": {"collision": "es-bgk", "gamma": 1.4, "collision_number": 6},
}


def filled(case, name):
    """The case with this gas, and its γ and Pr, which is Eucken's."""
    gas = case["gas"] | GASES[name]
    gamma = gas.get("gamma", 5 / 3)
    prandtl = 1 if gas["collision"] == "bgk" else 4 * gamma / (9 * gamma - 5)
    return case | {"gas": gas}, gamma, prandtl


@pytest.mark.parametrize("name", GASES)
def test_dense_couette_flow_has_the_viscosity_and_the_recovery_temperature(name):
    case, gamma, prandtl = filled(gap(1e4, wall(uy=-1), wall(uy=1), omega=0, cells=51), name)
    result, viscosity = solve(case, "out"), case["gas"]["kn"]
    loads, fields = result.summary["walls"]["left"], last(result)
    assert loads["shear_stress"] == pytest.approx(-2 * viscosity, rel=1e-3)
    assert loads["heat_flux"] == pytest.approx(-2 * viscosity, rel=1e-3)
    assert fields["theta"][25] - 1 == pytest.approx(prandtl * (gamma - 1) / (2 * gamma), rel=2e-3)
    energy_flux = fields["q"] + fields["uy"] * fields["sigma_xy"]
    np.testing.assert_allclose(energy_flux, 0, atol=1e-4 * viscosity)


@pytest.mark.parametrize("name", GASES)
def test_without_collisions_rotation_adds_its_share_of_the_heat(name):
    case, gamma, _ = filled(gap(0, wall(theta=4, accommodation=0.5), wall(theta=1)), name)
    # The gas that leaves the left wall is half at θ = 4, and half at θ = 1.
    mass_flux = 1 / (math.sqrt(math.pi / 2) * (1 + 0.5 + 0.5 / 2))
    carried = 1 / (gamma - 1) + 0.5
    assert left_loads(case)["heat_flux"] == pytest.approx(mass_flux * carried * 1.5, rel=1e-5)


@pytest.mark.parametrize("name", GASES)
def test_a_weak_shock_has_taylors_thickness_with_the_bulk_viscosity(name):
    mach = 1.01
    case, gamma, prandtl = filled(shock(mach, omega=0, reach=4000), name)
    freedom = 2 / (gamma - 1) - 3
    bulk = 2 * freedom * GASES[name].get("collision_number", 0) / (3 * (3 + freedom))
    denser = (gamma + 1) * mach**2 / ((gamma - 1) * mach**2 + 2)
    slowing = mach * math.sqrt(gamma) * (1 - 1 / denser) * (1 + denser) / 2
    damping = (4 / 3 + bulk + (gamma - 1) / prandtl) * case["gas"]["kn"]
    summary = solve(case, "out").summary
    assert summary["shock_end_gap"] < 1e-5
    assert summary["shock_thickness"] == pytest.approx(
        8 * damping / ((gamma + 1) * slowing), rel=5e-3
    )


def test_the_gaussian_target_has_the_moments_of_a_gaussian():
    case, _, prandtl = filled(gap(1, wall(), wall(uy=1)), "es-bgk")
    model = flow_of(Problem(Case(**case))).model
    given = {"u": 0.3, "strain": 0.5, "strain_xy": -0.4, "strain_yz": 0.2}
    state = np.array([given.get(name, 0.0) for name in model.unknowns])
    v, step = np.linspace(-10, 10, 201, retstep=True)
    f = dict(zip(model.functions, step * model.target(model.gas(state), v).T, strict=True))
    c, held = v - 0.3, 1 - 1 / prandtl
    xx, xy, yy, zz = 1 + 0.5 * held, -0.4 * held, 1 - 0.05 * held, 1 - 0.45 * held
    found = [f["g"] @ c**2, f["j"] @ c, f["h"].sum(), f["a"].sum(), f["h"] @ c**2, f["r"] @ c]
    isserlis = [xx * (yy + zz) / 2 + xy**2, xy * (3 * yy + zz) / 2]
    np.testing.assert_allclose(found, [xx, xy, (yy + zz) / 2, (yy - zz) / 2, *isserlis])


def random_gas_case(seed):
    case, generator = random_case(seed), np.random.default_rng([seed, 1])
    case["gas"]["collision"] = ("es-bgk", "shakhov", "es-bgk", "bgk")[seed % 4]
    if seed % 4:
        case["gas"]["gamma"] = float(generator.choice([1.4, generator.uniform(1.1, 1.65)]))
        case["gas"]["collision_number"] = math.exp(generator.uniform(0.41, 3.4))
    return case


@pytest.mark.parametrize("seed", long_but(range(40), 1, 4, 6))
def test_any_gas_converges_from_a_cold_start(seed):
    summary = solve(random_gas_case(seed), "out").summary
    assert summary["estimated_error"] <= 1e-5
    assert max(map(abs, summary["drift"].values())) < 1e-6


@pytest.mark.parametrize(("hot", "warns"), [(900, False), (2000, True)])
def test_a_hot_gas_warns_of_vibration(hot, warns):
    overrides = {"boundaries.right": wall(theta=hot)}
    warnings = solve("nitrogen_heat_transfer", "out", overrides).summary["warnings"]
    assert any("vibrate" in text for text in warnings) == warns
