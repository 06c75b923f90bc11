"""`method: steady` against `dvm`, which shares no numerics with it."""

import numpy as np
import pytest
from helpers import last, solve
from plates import gap, reservoir, shock, wall

pytestmark = pytest.mark.long

_SLIDING = wall(theta=2, uy=1, accommodation=0.4), wall(accommodation=0.8)
FLOWS = {
    "evaporation": gap(7, reservoir(p=1, theta=1), reservoir(p=0.3, theta=0.8), "shakhov", 0.7),
    "accommodation": gap(2, *_SLIDING, "shakhov", 0.7),
    "forces": gap("0.2 + 0.3*x", *_SLIDING, "shakhov", force={"x": -0.8, "y": 0.5}),
}


@pytest.mark.parametrize("name", FLOWS)
def test_between_two_ends(name):
    case = FLOWS[name] | {"time": {"end": 60, "steady": 1e-4}}
    # A force along x slides the jump at v = 0 across dvm's velocities, which then must be finer.
    method = {"name": "dvm"} | ({"velocities": 300} if "force" in case else {})
    ours, marched = solve(case, "steady"), solve(case, "dvm", {"method": method})
    for side, loads in marched.summary["walls"].items():
        assert ours.summary["walls"][side] == pytest.approx(loads, rel=3e-3, abs=1e-5)
    for field, values in last(marched).items():
        scale = np.abs(values).max() if field in ("rho", "theta") else 1.0
        assert np.abs(last(ours)[field] - values).mean() < 5e-4 * scale, field


@pytest.mark.parametrize(("mach", "end"), [(1.59, 100), (3, 40), (8, 20)])
def test_shocks(mach, end):
    case = shock(mach, reach=40, cells=320) | {"time": {"end": end}}
    ours, marched = solve(case, "steady"), solve(case, "dvm", {"method": "dvm"})
    steepest = np.diff(last(marched)["rho"]).max()
    assert np.diff(last(ours)["rho"]).max() == pytest.approx(steepest, rel=0.01)
    x, rho = last(marched)["x"], last(marched)["rho"]
    middle = 0.5 + 2 * mach**2 / (mach**2 + 3)
    above = np.argmax(rho > middle)
    shift = np.interp(middle, rho[above - 1 : above + 1], x[above - 1 : above + 1])
    for name in ("rho", "u", "theta"):
        profile = last(ours)[name]
        moved = np.interp(x, x - shift, last(marched)[name])
        assert np.abs(moved - profile).max() < 5e-3 * np.ptp(profile), name
