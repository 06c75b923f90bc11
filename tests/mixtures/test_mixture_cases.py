"""What a mixture's case means, and what it refuses."""

import numpy as np
import pytest
from helpers import CASES, cli_here, settings
from hypothesis import given
from hypothesis import strategies as st
from mixtures import TWIN, plates

from phme.case.problem import Problem
from phme.case.schema import Case
from phme.physics.mixture import Mixture, Pair
from phme.physics.molecules import Molecules

MISTAKES = {
    "sum to 1": {"initial.0.fractions": {"helium": 0.5, "argon": 0.4}},
    "no species 'neon'": {"initial.0.fractions": {"neon": 1}},
    "unknown species 'argan'": {"gas.species": ["helium", "argan"]},
    "viscosity and the diffusion": {"gas.collision": "shakhov"},
    "nitrogen is molecular": {"gas.species": ["helium", "nitrogen"]},
    "hybrid, dvm or steady": {"method": "euler"},
    "no long steps": {"method": {"name": "dvm", "cfl": "auto"}},
    "2 to 5 species": {"gas.species": ["helium"]},
    "mole fractions": {"initial.0": {"p": 1e5, "T": 300}},
}


@pytest.mark.parametrize("said", MISTAKES)
def test_a_mistake_is_named(said):
    assert said in cli_here("check", CASES["helium_driver"], *settings(MISTAKES[said]), expect=2)


def test_check_estimates_a_thin_mixture():
    thin = {"initial.0.p": 10, "initial.1.p": 1}
    assert "# time: about" in cli_here("check", CASES["helium_driver"], *settings(thin))


@given(st.floats(0, 1))
def test_like_species_have_the_coefficients_of_one_gas(share):
    case = plates(1e-3, gas={"species": {"a": TWIN, "b": TWIN}})
    case["initial"][0]["fractions"] = {"a": 1}
    mixture = Problem(Case(**case)).mixture
    found, pure = (mixture.transport(np.array([x, 1 - x]), 1.3) for x in (share, 1))
    assert found[:2] == pytest.approx(pure[:2])
    assert found.separation == pytest.approx(0, abs=1e-12)


def test_the_thermal_diffusion_of_a_lorentz_gas():
    """For a trace of light hard spheres among heavy ones, the exact factor is 1/2.

    Chapman and Cowling's third approximation, which has four terms, gives 0.939 of that.
    """
    spheres = Molecules(0.5, 1.0)
    rates = [[2**0.5, 1.0], [1.0, (2 / 1e6) ** 0.5]]
    pairs = tuple(tuple(Pair(spheres, rate) for rate in row) for row in rates)
    found = Mixture(("light", "heavy"), (1.0, 1e6), pairs).transport(np.array([1e-9, 1]), 1.0)
    assert found.separation[0] / 1e-9 == pytest.approx(0.939 * 0.5, rel=1e-3)
