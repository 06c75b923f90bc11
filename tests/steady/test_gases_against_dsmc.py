"""The collision models against the full Boltzmann equation, and against measured shocks.

run/reproduction/gases.py has the figures: SPARTA's, and second-hand ones of Alsmeyer (1976).
"""

import numpy as np
import pytest
from helpers import last, long_but, solve
from reproduction import gases


def nitrogen(example, method):
    overrides = gases.nitrogen(example, "shakhov", method).overrides
    return solve(example, method, overrides | {"method.order": 40})


# Nearly all of hybrid's cells are those of dvm here, whose own kernel would take 10 s to compile.
@pytest.mark.parametrize("method", long_but(["steady", "hybrid"], "steady"))
def test_heat_transfer_in_nitrogen(method):
    result = nitrogen("nitrogen_heat_transfer", method)
    flux, *temperatures = gases.plate_gaps(result.summary, last(result))
    assert abs(flux) < 0.015
    assert max(temperatures) < 0.01
    np.testing.assert_allclose(last(result)["q"], gases.HEAT_FLUX, rtol=0.015)


@pytest.mark.parametrize("method", long_but(["steady", "dvm", "hybrid"], "steady"))
def test_a_shock_in_nitrogen(method):
    rho, _, theta_rot = gases.shock_gaps(last(nitrogen("nitrogen_shock", method)))
    assert rho < 0.03
    assert theta_rot < 0.05


@pytest.mark.parametrize("model", gases.MODELS)
@pytest.mark.parametrize("walls", gases.ARGON, ids=["couette", "heat transfer"])
def test_wall_loads_in_argon(walls, model):
    example, overrides = gases.argon_plates(*walls, model)
    loads = solve(example, "out", overrides).summary["walls"]["left"]
    for load, value in gases.ARGON[walls].items():
        assert loads[load] == pytest.approx(value, rel=0.015), load


@pytest.mark.long
@pytest.mark.parametrize("shock", gases.MEASURED[:2], ids=lambda shock: shock.gas)
def test_measured_shocks(shock):
    example, overrides = shock.experiment("shakhov")
    # The bound against DSMC, and the error of reading a point off a figure.
    assert shock.density_gap(last(solve(example, "out", overrides))) < 0.03 + 0.0065
