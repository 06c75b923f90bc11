"""Measurements on one core."""

import sys
import tempfile
import time
from typing import Any

import numpy as np

from phme.bench.peak import spinner
from phme.bench.trials import Trials, nanoseconds, spawn
from phme.jit.target import LANES, processor
from phme.solvers.hybrid.solver import STILL_COST, kinetic_cost

ORDERS = (8, 16, 40, 80)
# Additions, multiplications and divisions per coefficient above order 4, counted in the source:
# slope 5, half step 19, flux 28, transport 27, collisions, filter and bound 14.
_OPERATIONS = 93
_NOTHING_STILL = {"method.name": "hme", "initial.0.theta": "1+x/99", "initial.1.theta": "1+x/99"}
_PEAK_RSS = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:]); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def _steps_of(cells: int, steps: int) -> dict[str, Any]:
    """A smooth wave on this many cells, for about so many steps at order 40."""
    method = {"method": {"name": "hme", "order": 40}}
    return method | {"domain.cells": cells, "time.end": steps * 0.14 / cells, "output.every": None}


def _per_cell(trials: Trials, contenders: dict[str, dict[str, Any]]) -> dict[str, float]:
    return {name: nanoseconds(best) for name, best in trials.best("sound_wave", contenders).items()}


def cell_costs(trials: Trials) -> dict[str, Any]:
    """Nanoseconds per cell and step. The fluid cells are a hybrid run's that never switches."""
    base, fluid = _steps_of(2000, 300), _steps_of(2000, 4000) | {"method.name": "hybrid"}
    kinds = {
        "still": fluid | {"initial": [{"rho": 1, "theta": 1}]},
        "fluid": fluid | {"method.eps1": 1e9},
    }
    times = _per_cell(trials, kinds | {f"order {m}": base | {"method.order": m} for m in ORDERS})
    model = {"still": STILL_COST, "fluid": 1.0} | {f"order {m}": kinetic_cost(m) for m in ORDERS}
    ratios = {n: {"measured": times[n] / times["fluid"], "model": model[n]} for n in model}
    return {"nanoseconds": times, "cost_in_fluid_cells": ratios}


def other_cells(trials: Trials) -> dict[str, float]:
    """The same for the other kinds. The discrete cells are a hybrid run's in a strong flow."""
    base, long = _steps_of(2000, 300), _steps_of(2000, 20000)
    strong = {"initial": [{"rho": 1, "u": "2*sin(pi*x)", "theta": "2 + cos(pi*x)"}], "gas.kn": 10}
    velocities = {"method.velocities": 100, "method.eps1": 1e-9}
    kinds = {
        "dense": long | {"method.name": "hybrid", "gas.kn": 1e-8},
        "discrete, 100 velocities": base | strong | velocities | {"method.name": "hybrid"},
        "dvm, 100 velocities": base | velocities | {"method.name": "dvm"},
        "euler": long | {"method.name": "euler"},
    }
    return _per_cell(trials, kinds)


def gas_costs(trials: Trials) -> dict[str, float]:
    """The time of a cell of order 40, over that with BGK collisions in a monatomic gas."""
    changes: dict[str, dict[str, Any]] = {
        "bgk": {},
        "shakhov": {"gas.collision": "shakhov"},
        "es-bgk": {"gas.collision": "es-bgk"},
        "molecular": {"gas.gamma": 1.4},
        "shear": {"force.y": 0.01},
    }
    base = _steps_of(2000, 300) | {"gas.collision": "bgk"}
    times = _per_cell(trials, {name: base | change for name, change in changes.items()})
    return {name: each / times["bgk"] for name, each in times.items()}


def steady_flows(trials: Trials) -> dict[str, float]:
    """The solve time of some examples, in seconds."""
    examples = ("couette", "heat_transfer", "poiseuille", "normal_shock")
    return {name: trials.best(name, {name: {}})[name]["solve_seconds"] for name in examples}


def hybrid_against_hme(trials: Trials) -> dict[str, Any]:
    results = {}
    methods = {"hme": {"method.name": "hme"}, "hybrid": {}, "auto": {"method.order": "auto"}}
    for kn in (1e-4, 0.05, 0.5, 5):
        best = trials.best("shock_tube", {n: each | {"gas.kn": kn} for n, each in methods.items()})
        seconds = {name: summary["solve_seconds"] for name, summary in best.items()}
        results[f"Kn = {kn:g}"] = seconds | {"speed_up": seconds["hme"] / seconds["hybrid"]}
    return results


def large_grid(trials: Trials) -> dict[str, float]:
    """Time per cell and step on 100,000 cells over that on 1,000."""
    fluid = {"method.name": "hybrid", "method.eps1": 1e9}
    ratios = {}
    for name, method, more in (("order 40", {}, 1), ("fluid", fluid, 8)):
        small, large = _steps_of(1000, 1500 * more), _steps_of(100_000, 15 * more)
        times = _per_cell(trials, {"small": small | method, "large": large | method})
        ratios[name] = times["large"] / times["small"]
    return ratios


def vector_units(trials: Trials) -> dict[str, Any]:
    """`hme` at order 40 as compiled, without vectors, and with AVX2 alone."""
    variants = {"native": {}, "width 1": {"PHME_VECTOR_WIDTH": "1"}}
    if "+avx2" in processor()[1]:
        variants["AVX2"] = {"NUMBA_CPU_NAME": "haswell"}
    times: dict[str, float] = dict.fromkeys(variants, np.inf)
    peak = 0.0
    for _ in range(trials.repeats):
        peak = max(peak, _peak_gigaflops())
        for name, environment in variants.items():
            spawn(trials.command(_NOTHING_STILL, 10**6), environment)
            times[name] = min(times[name], nanoseconds(trials.last_summary()))
    rate = _OPERATIONS * 80 / times["native"]
    return {
        "nanoseconds": times,
        "speed_up_over_width_1": times["width 1"] / times["native"],
        "gigaflops": rate,
        "peak_gigaflops": peak,
        "share_of_peak": rate / peak,
    }


def _peak_gigaflops() -> float:
    probe, spin = spinner()
    probe.rounds = 5_000_000
    began = time.perf_counter()
    spin()
    return float(2 * 10 * LANES * probe.rounds / (time.perf_counter() - began) / 1e9)


def start_up(trials: Trials) -> dict[str, float]:
    """Seconds for a whole run of one step, against importing the libraries alone."""
    imports = [sys.executable, "-c", "import numpy, numba, h5py, mpi4py"]
    one_step = trials.command({}, 1)
    rounds = [(spawn(one_step)[0], spawn(imports)[0]) for _ in range(trials.repeats + 1)]
    warm, baseline = np.min(rounds, axis=0).tolist()
    return {"seconds": warm, "imports_seconds": baseline, "ratio": warm / baseline}


def first_run(trials: Trials) -> dict[str, float]:
    """Seconds for a hybrid run of one step with nothing in the cache."""
    with tempfile.TemporaryDirectory() as empty:
        return {"seconds": spawn(trials.command({}, 1), {"PHME_CACHE_DIR": empty})[0]}


def memory(trials: Trials) -> dict[str, float]:
    """Peak resident memory of `hme` at order 40, with its snapshot and checkpoint."""

    def peak(cells: int, steps: int) -> float:
        command = trials.command({"method.name": "hme", "domain.cells": cells}, steps)
        unit = 1 if sys.platform == "darwin" else 1024
        return unit * float(spawn([sys.executable, "-c", _PEAK_RSS, *command])[1])

    small, longer, large = peak(2000, 30), peak(2000, 3000), peak(202_000, 2)
    return {
        "base_megabytes": small / 1e6,
        "bytes_per_cell": (large - small) / 200_000,
        "growth_over_3000_steps": longer / small,
    }
