"""`method: steady` against closed forms and symmetries."""

import math

import numpy as np
import pytest
from helpers import last, solve
from plates import gap, left_loads, reservoir, shock, wall
from scipy.integrate import quad


def test_collisionless_loads_with_partial_accommodation():
    share = 1 / (1 / 0.3 + 1 / 0.8 - 1)
    loads = left_loads(gap(0, wall(uy=2, accommodation=0.3), wall(accommodation=0.8)))
    assert loads["shear_stress"] == pytest.approx(2 * share / math.sqrt(2 * math.pi), rel=1e-6)


def test_a_dense_gas_conducts_by_fouriers_law():
    """With μ = Kn θ, θ² is linear in x. The jump at the walls is 1e-5 of the difference."""
    result = solve(gap(1e6, wall(theta=1), wall(theta=3), "shakhov", cells=400), "out")
    x, theta = (last(result)[name] for name in ("x", "theta"))
    np.testing.assert_allclose(theta, np.sqrt(1 + 8 * x), rtol=2e-5)
    heat = -15 / 4 * 4 / (math.sqrt(2) * 1e6)
    assert result.summary["walls"]["left"]["heat_flux"] == pytest.approx(heat, rel=2e-5)


def test_dense_poiseuille_flow_has_the_asymptotic_flow_rate():
    """G = δ/6 + σ + O(1/δ), with BGK's slip coefficient σ."""
    summary = solve(gap(1e4, wall(), wall(), force={"y": 1e-7}), "out").summary
    assert math.sqrt(2) * summary["mass_flow_rate"] / 1e-7 - 1e4 / 6 == pytest.approx(
        1.016, abs=2e-3
    )


def test_a_mirror_stands_for_the_other_half_of_a_channel():
    side, force = wall(theta=1.5, accommodation=0.7), {"y": 0.5}
    whole = last(solve(gap(3, side, side, "shakhov", force=force), "whole"))
    case = gap(3, side, "specular", "shakhov", force=force)
    half = last(solve(case, "half", {"domain": {"x": [0, 0.5], "cells": 25}}))
    for name, values in half.items():
        np.testing.assert_allclose(values, whole[name][:25], atol=1e-5, err_msg=name)


def test_kn_that_varies_acts_through_its_optical_depth():
    """Weak Couette flow feels only ∫ dx/Kn, which is √2 in both, and so δ = 1."""
    for kn in ("3.7/sqrt(2)*where(x < 0.3, 0.1, 1)", "log(11)/(sqrt(2)*10)*(1 + 10*x)"):
        loads = left_loads(gap(kn, wall(uy=1e-4), wall(uy=-1e-4)))
        assert loads["shear_stress"] * math.sqrt(2 * math.pi) / 2e-4 == pytest.approx(
            0.60072919, 1e-6
        )


def test_the_initial_state_sets_only_the_mass_between_walls():
    case = gap(2, wall(theta=1, uy=5), wall(theta=2, uy=5))
    lumpy = last(solve(case, "out", {"initial": [{"rho": "6*x", "u": 1, "theta": 9}]}))
    even = last(solve(case, "out", {"initial.0.rho": 3}))
    assert lumpy["rho"].mean() == pytest.approx(3, rel=1e-9)
    assert np.all(even["uy"] == 5)
    for name, values in lumpy.items():
        np.testing.assert_allclose(values, even[name], atol=1e-9)


def test_a_wall_takes_the_density_of_the_reservoir_that_faces_it():
    case = gap(5, reservoir(rho=0.3, theta=2), wall(theta=2))
    np.testing.assert_allclose(last(solve(case, "out", {"initial": None}))["rho"], 0.3, rtol=1e-9)


@pytest.mark.long
@pytest.mark.parametrize(("delta", "top"), [(0, wall()), (0.1, "specular"), (300, wall())])
def test_gas_under_its_own_weight_is_barometric(delta, top):
    fields = last(solve(gap(delta, wall(), top, "shakhov", force={"x": -2}), "out"))
    exact = -50 * np.diff(np.exp(-2 * np.linspace(0, 1, 51))) / (1 - math.exp(-2))
    np.testing.assert_allclose(fields["rho"], exact, atol=1e-5)
    np.testing.assert_allclose(fields["theta"], 1, atol=1e-5)


@pytest.mark.long
def test_particles_fly_freely_under_their_weight():
    """Those that evaporate too slowly to leave fall back, so f has a jump along a parabola."""
    result = solve(gap(0, reservoir(rho=1, theta=1), "vacuum", cells=10, force={"x": -0.5}), "out")
    escaping = math.exp(-0.5) / math.sqrt(2 * math.pi)
    assert result.summary["walls"]["right"]["mass_flux"] == pytest.approx(escaping, rel=1e-5)

    def density(x):
        return 0.5 * math.exp(-0.5 * x) * (1 + math.erf(math.sqrt(0.5 * (1 - x))))

    exact = [10 * quad(density, cell / 10, (cell + 1) / 10)[0] for cell in range(10)]
    np.testing.assert_allclose(last(result)["rho"], exact, atol=1e-5)


def test_dense_vapour_leaves_into_a_vacuum_at_the_speed_of_sound():
    fields = last(solve(gap(1e4, reservoir(p=1, theta=1), "vacuum", "shakhov"), "out"))
    mach = fields["u"] / np.sqrt(5 / 3 * fields["theta"])
    np.testing.assert_allclose(mach[10:40], 1, atol=2e-3)


def test_a_weak_shock_has_taylors_thickness():
    """8 (4/3 + (γ - 1)/Pr) μ/((γ + 1) ρ Δu), with the mean of the two states."""
    mach = 1.02
    compression = 4 * mach**2 / (mach**2 + 3)
    theta = 0.5 + 0.5 * (5 * mach**2 - 1) / (4 * compression)
    viscosity = 5 * math.sqrt(2 * math.pi) / 16 * theta**0.72
    slowing = mach * math.sqrt(5 / 3) * (1 - 1 / compression)
    thickness = 7 * viscosity / (0.5 * (1 + compression) * slowing)
    summary = solve(shock(mach, reach=1000), "out").summary
    assert summary["shock_thickness"] == pytest.approx(thickness, rel=1e-3)


def test_a_shock_is_held_where_the_case_puts_it():
    result = solve(shock(3, cells=240), "out", {"shock.x": 10.25})
    fields = last(result)
    assert fields["rho"][fields["x"] == 10.25] == pytest.approx(2, abs=5e-3)
    assert fields["rho"][[0, -1]] == pytest.approx([1, 3], rel=1e-5)
    assert not result.summary["warnings"]
