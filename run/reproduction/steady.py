"""`method: steady` against the most precise published figures, and what it costs.

All figures are second-hand. docs/validation.md names each source.
"""

import math
import statistics
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from reproduction.common import Experiment, brief, run_one, show_table
from reproduction.published import knudsen_number

_WEAK = 1e-4  # the drive of a linear flow; its square is below the tables' last digit
_DENSE = 100  # a δ at which the Knudsen layers of the two walls do not meet


class Check(NamedTuple):
    experiment: Experiment
    reduce: Callable[[dict[str, float]], float]  # of the left wall's loads
    value: float
    doubt: float  # of the value: its last digit, or its makers' stated error


def _plates(delta: float, gas: dict[str, Any], key: str, left: float, right: float) -> Experiment:
    walls = {"left": {"type": "wall", key: left}, "right": {"type": "wall", key: right}}
    return Experiment("couette", {"gas": gas | {"kn": knudsen_number(delta)}, "boundaries": walls})


def _linear(load: str, collision: str, delta: float, value: float, digit: float) -> Check:
    """The value is the load over that without collisions."""
    key, mean, free = ("uy", 0, 1) if load == "shear_stress" else ("theta", 1, 2)
    experiment = _plates(delta, {"collision": collision}, key, mean + _WEAK, mean - _WEAK)
    unit = 2 * _WEAK * free / math.sqrt(2 * math.pi)
    return Check(experiment, lambda loads: loads[load] / unit, value, digit)


def _coefficient(load: str, collision: str, transport: float, value: float) -> Check:
    """In a dense gas, each wall makes the gap seem wider by its coefficient over δ."""
    continuum = 2 * _WEAK * transport * knudsen_number(_DENSE)
    experiment = _linear(load, collision, _DENSE, 0, 0).experiment
    return Check(experiment, lambda loads: _DENSE / 2 * (continuum / loads[load] - 1), value, 2e-5)


def _nonlinear(load: str, kn: float, value: float) -> Check:
    """Walls at θ = 0.5 and 1.5, or sliding at ∓1. This Kn is √π/(2δ)."""
    walls = ("uy", -1, 1) if load == "shear_stress" else ("theta", 0.5, 1.5)
    gas = {"collision": "shakhov", "omega": 0.66}
    experiment = _plates(math.sqrt(math.pi) / (2 * kn), gas, *walls)
    return Check(experiment, lambda loads: loads[load], value, -3e-8 * value)


CHECKS = {
    # Barichello, Camargo, Rodrigues and Siewert (2001).
    "Couette, BGK, δ = 0.001": _linear("shear_stress", "bgk", 1e-3, 0.99911754, 1e-8),
    "Couette, BGK, δ = 1": _linear("shear_stress", "bgk", 1, 0.60072919, 1e-8),
    "Couette, BGK, δ = 100": _linear("shear_stress", "bgk", 100, 0.017371483, 1e-9),
    # Thomas, Chang and Siewert (1973).
    "Heat transfer, BGK, δ = 0.01": _linear("heat_flux", "bgk", 0.01, 0.992484, 1e-6),
    "Heat transfer, BGK, δ = 10": _linear("heat_flux", "bgk", 10, 0.175788, 1e-6),
    # Scherer, Prolo Filho and Barichello (2009).
    "Couette, Shakhov, δ = 1": _linear("shear_stress", "shakhov", 1, 0.600543, 1e-6),
    "Heat transfer, Shakhov, δ = 7.5": _linear("heat_flux", "shakhov", 7.5, 0.2915091, 1e-7),
    # The reference solver of GSIS-Sim.
    "Strong Couette, δ = 89": _nonlinear("shear_stress", 0.01, -1.65732290e-02),
    "Strong Couette, δ = 0.089": _nonlinear("shear_stress", 10, -7.53454764e-01),
    "Strong heat transfer, δ = 4.4": _nonlinear("heat_flux", 0.2, -3.03311820e-01),
    # Siewert and Sharipov (2002), and Garcia and Siewert (2010).
    "Viscous slip, BGK": _coefficient("shear_stress", "bgk", 1, 1.016191),
    "Viscous slip, Shakhov": _coefficient("shear_stress", "shakhov", 1, 1.018372),
    "Temperature jump, BGK": _coefficient("heat_flux", "bgk", 5 / 2, 1.302716),
    "Temperature jump, Shakhov": _coefficient("heat_flux", "shakhov", 15 / 4, 1.954073),
}
TIMED = {
    "Couette, δ = 1": Experiment("couette", {}),
    "Heat transfer, δ = 1": Experiment("heat_transfer", {}),
    "Poiseuille, δ = 100": Experiment("poiseuille", {"gas.kn": knudsen_number(100)}),
    "Strong Couette, δ = 89": CHECKS["Strong Couette, δ = 89"].experiment,
    "Evaporation": Experiment("evaporation", {}),
    "Shock, Mach 8": Experiment(
        "normal_shock", {"shock.mach": 8, "gas.omega": 0.72, "domain.x": [-60, 60]}
    ),
}


def reproduce(out: Path) -> None:
    folder, rows = out / "runs" / "steady", []
    for name, check in CHECKS.items():
        summary = run_one(check.experiment, folder).summary
        ours = check.reduce(summary["walls"]["left"])
        gap = brief(abs(ours / check.value - 1))
        rows.append([name, f"{check.value:.9g}", f"{ours:.9g}", gap])
    header = ["Flow", "Published", "`steady`", "Relative gap"]
    show_table(out, "Steady flows: against precise figures", header, rows)

    def seconds(experiment: Experiment) -> float:
        return float(run_one(experiment, folder).summary["solve_seconds"])

    tube, rows = Experiment("shock_tube", {}), []
    for name, experiment in TIMED.items():
        pairs = [(seconds(experiment), seconds(tube)) for _ in range(5)]
        ratio = statistics.median(ours / other for ours, other in pairs)
        rows.append([name, f"{min(ours for ours, _ in pairs):.2f}", f"{ratio:.2f}"])
    header = ["Flow", "Seconds", "Over the shock tube's"]
    show_table(out, "Steady times: solve_seconds, turn about", header, rows)
