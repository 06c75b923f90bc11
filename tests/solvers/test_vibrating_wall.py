"""A wall that vibrates, against acoustics and free flight; and a piston in its own frame."""

import math
import re

import numpy as np
import pytest
from helpers import last, long_but, solve

import phme

SOUND = math.sqrt(5 / 3)


def speaker(kn, length, cells, end, method, probes, **wall):
    """A wall at ω = 1. Its tiny uy changes nothing, and spares the tests a kernel without shear."""
    still = {"rho": 1, "theta": 1}
    wall = {"type": "wall", "u": "1e-4*sin(t)", "uy": 1e-9 * (method != "euler")} | wall
    return {
        "domain": {"x": [0, length], "cells": cells},
        "gas": {"kn": kn},
        "method": method,
        "initial": [still],
        "boundaries": {"left": wall, "right": {"type": "inflow", **still}},
        "time": {"end": end},
        "output": {"probes": probes},
    }


def phasors(case, *names):
    """The complex amplitudes over the last period, per unit of the wall's speed."""
    probes = phme.load(solve(case, "out").out / "probes.h5")
    probes = probes.sel(time=slice(case["time"]["end"] - 2 * math.pi, None))
    t = probes.time.values
    # The overtone grows along x, and would pass for damping if it were left out of the fit.
    basis = np.transpose([np.sin(t), np.cos(t), np.sin(2 * t), np.cos(2 * t), 1 + 0 * t, t])
    fits = (np.linalg.lstsq(basis, probes[name].values, rcond=None)[0] for name in names)
    return [(fit[0] + 1j * fit[1]) / 1e-4 for fit in fits]


def dense_sound(method, kn, cells):
    """The speed and the damping over their classical values, and the amplitude at the wall."""
    case = speaker(kn, 14, cells, 18, method, [1, 2.5, 4], accommodation=0)
    case["boundaries"]["left"]["u"] = "1e-4*sin(t)*(1 - exp(-(t/2)^2))"
    near, middle, far = phasors(case, "u")[0]
    k = np.arccos((near + far) / (2 * middle)) / 1.5
    return 1 / k.real / SOUND, -k.imag / (kn / SOUND**3), abs(near) * math.exp(-k.imag)


@pytest.mark.long
@pytest.mark.parametrize(("method", "kn"), [({"order": 8}, 0.01), ({"order": 8}, 0.002)])
def test_sound_in_a_dense_gas(method, kn):
    """For BGK the damping is ω²τ/c³. At the smaller Kn, the cells are dense ones."""
    assert dense_sound(method, kn, 560) == pytest.approx((1, 1, 1), rel=0.01)


@pytest.mark.parametrize("gamma", [5 / 3, 1.4])
def test_a_vibrating_mirror_makes_sound_in_an_ideal_gas_and_takes_no_heat(gamma):
    case = speaker(1, 4, 60, 12, "euler", [1.0], accommodation=0)
    case["gas"]["gamma"], sound = gamma, math.sqrt(gamma)
    u, pressure, heat = phasors(case, "u", "left_pressure", "left_heat_flux")
    assert u[0] == pytest.approx(np.exp(-1j / sound), abs=0.01)
    assert abs(pressure) == pytest.approx(sound, rel=0.01)
    assert abs(heat) < 0.02


def free_flight(method, accommodation):
    """The errors of the wall's pressure, and of ρ at x = 1, whose closed forms are

    ∫ v² φ M dv and ∫ φ M exp(-ix/v) dv over v > 0, with φ = α (√(π/2) + v) + (1 - α) 2v.
    """
    case = speaker(math.inf, 3, 40, 14, method, [1.0], accommodation=accommodation)
    v = (np.arange(200_000) + 0.5) * 4e-5
    phi = accommodation * (math.sqrt(math.pi / 2) + v) + (1 - accommodation) * 2 * v
    weight = phi * np.exp(-0.5 * v * v) / math.sqrt(2 * math.pi) * 4e-5
    rho, pressure = phasors(case, "rho", "left_pressure")
    exact = (weight * v * v).sum(), (weight * np.exp(-1j / v)).sum()
    return abs(pressure / exact[0] - 1), abs(rho[0] / exact[1] - 1)


@pytest.mark.parametrize(
    ("method", "accommodation"), long_but([("dvm", 0.5), ("hybrid", 1), ("dvm", 0)], ("dvm", 0.5))
)
def test_sound_without_collisions(method, accommodation):
    assert max(free_flight(method, accommodation)) < 0.01


def test_a_piston_is_refused_and_its_advice_meets_rankine_hugoniot():
    """At a piston speed of 1/2, the shock has speed 5/3, and ρ = 10/7 and p = 11/6 behind it."""
    travelling = {"initial.0.u": 0, "boundaries.left": {"type": "wall", "u": 0.5}}
    with pytest.raises(phme.InputError, match=r"left.u: would take the wall 0.3 from") as refusal:
        solve("piston", "out", travelling)
    u = float(re.search(r"give the gas u: (\S+)", str(refusal.value))[1])
    gas = last(solve("piston", "out", {"initial.0.u": u, "method.order": 8}))
    behind = (gas["x"] > 0.2) & (gas["x"] < 0.6)
    assert gas["rho"][behind].mean() == pytest.approx(10 / 7, rel=1e-3)
    assert (gas["rho"] * gas["theta"])[behind].mean() == pytest.approx(11 / 6, rel=1e-3)
    assert np.interp(-17 / 14, -gas["rho"][60:], gas["x"][60:]) / 0.6 - u == pytest.approx(
        5 / 3, rel=5e-3
    )


def test_a_vibration_may_span_one_cell():
    """u = a sin t goes 2a from its place."""
    case = speaker(1, 1, 50, 7, "euler", [], accommodation=0, u="0.0125*sin(t)")
    with pytest.raises(phme.InputError, match=r"domain.cells to (39|40)\."):
        solve(case, "out")
    assert solve(case, "out", {"domain.cells": 39}).status == "finished"
    with pytest.raises(phme.InputError, match="moves the wall"):
        solve("couette", "out", {"method": "steady", "boundaries.left.u": "1e-9*sin(t)"})
