"""Cold starts on seeded random flows, and the honesty of the error estimate."""

import math

import numpy as np
import pytest
from helpers import last, long_but, solve
from plates import gap, reservoir, shock, wall


def random_case(seed):
    generator = np.random.default_rng(seed)

    def between(low, high):
        return math.exp(generator.uniform(math.log(low), math.log(high)))

    def any_wall(theta, sliding):
        accommodation = 1 if generator.random() < 0.5 else generator.uniform(0.1, 1)
        return wall(theta=theta, uy=sliding * generator.uniform(-5, 5), accommodation=accommodation)

    collision, omega = str(generator.choice(["bgk", "shakhov"])), generator.uniform(0.5, 1)
    delta, kind = between(1e-3, 1e4), seed % 5
    if kind == 0:
        return shock(between(1.05, 25), omega, between(20, 1000), collision)
    vapour, force = reservoir(p=1, theta=1), {}
    if kind == 1:
        sides = vapour, reservoir(p=between(0.01, 100), theta=between(0.3, 3))
    elif kind == 2:
        sides = vapour, any_wall(between(0.1, 10), sliding=True)
    else:
        sides = any_wall(1, sliding=kind == 3), any_wall(between(1, 10), sliding=kind == 3)
        force = {"y": between(1e-3, 1) * min(delta, 1 / delta)} if seed % 10 == 9 else {}
    return gap(delta, *sides, collision, omega, force=force)


@pytest.mark.parametrize("first", long_but(range(0, 200, 5), 0))
def test_it_converges_from_a_cold_start(first):
    for seed in range(first, first + 5):
        summary = solve(random_case(seed), "out").summary
        assert summary["estimated_error"] <= 1e-5, seed
        assert max(map(abs, summary["drift"].values())) < 1e-6, seed


@pytest.mark.parametrize("seed", long_but(range(200, 220), 201))
def test_the_estimate_is_no_less_than_a_third_of_the_error(seed):
    usual = solve(random_case(seed), "usual")
    precise = solve(random_case(seed), "precise", {"method.tolerance": 1e-7})
    allowed = 3 * usual.summary["estimated_error"] + precise.summary["estimated_error"]
    for name in ("rho", "theta"):
        truth = last(precise)[name]
        assert np.abs(last(usual)[name] - truth).max() <= allowed * truth.max()
    for name, truth in precise.summary.get("walls", {}).get("left", {}).items():
        assert usual.summary["walls"]["left"][name] == pytest.approx(truth, rel=allowed, abs=1e-9)
