"""summary.json, and the short report at the end of a run."""

import math
from typing import Any

import numpy as np

from phme import __version__
from phme.control.domain import Domain
from phme.control.kernels import processors
from phme.control.ledger import SOLVE_STAGES, Ledger
from phme.control.log import format_duration
from phme.control.results import engineering_results
from phme.jit.target import LANES, processor

_CONSERVED = ("mass", "momentum", "momentum_y", "energy")


def summarise(domain: Domain, ledger: Ledger, status: str) -> dict[str, Any]:
    problem, steps = domain.problem, max(ledger.counted_steps, 1)
    case = problem.case
    summary: dict[str, Any] = {
        "status": status,
        "time": ledger.case_time,
        "steps": ledger.step,
        "ranks": domain.team.size,
        "method": case.method.name,
        "cells": problem.cells,
        "kn": problem.kn if problem.kn != math.inf else "inf",
        "units": "SI" if problem.units.si else "scaled",
        "solve_seconds": sum(ledger.seconds[stage] for stage in SOLVE_STAGES),
        "stage_seconds": dict(ledger.seconds),
        "kinetic_fraction": 1.0 if case.method.name == "dvm" else ledger.kinetic_sum / steps,
        "imbalance": max(ledger.imbalance_sum / steps, 1.0),
        "rebalances": ledger.rebalances,
        "bounded_cell_steps": ledger.counters.get("bounded_count", 0),
        "failed_closures": ledger.counters.get("failed_closures", 0),
        "phme_version": __version__,
        "processor": processor()[0],
        "vector_width": LANES,
        "processors": processors(domain.team),
    }
    if summary["bounded_cell_steps"]:
        counters, unit = ledger.counters, problem.units.of("time")
        summary["bounded_region"] = {
            "x": [
                problem.position(counters[f"bounded_{side}"] + 0.5) for side in ("left", "right")
            ],
            "time": [counters[f"bounded_{which}_time"] * unit for which in ("first", "last")],
        }
    if case.time.steady is not None:
        summary |= {"converged": ledger.is_steady(case.time.steady), "residual": ledger.residual}
    if status != "diverged":
        summary["drift"] = _drift(domain, ledger)
        summary |= engineering_results(domain, ledger)
    return dict(_plain(summary))


def _drift(domain: Domain, ledger: Ledger) -> dict[str, float]:
    """The change of each total beyond what boundaries and force gave, relative to its scale."""
    now = np.array(domain.totals())
    mass, _, _, energy = np.maximum(now, ledger.initial_totals)
    scales = mass, math.sqrt(mass * energy), math.sqrt(mass * energy), energy
    return dict(
        zip(_CONSERVED, (now - ledger.initial_totals - ledger.gained) / scales, strict=True)
    )


def _plain(value: Any) -> Any:
    """Strict JSON has no numpy scalars and no NaN."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value


def report(summary: dict[str, Any]) -> list[str]:
    lines = [
        f"{summary['status']} at t = {summary['time']:g} after {summary['steps']} steps; "
        f"solve time {format_duration(summary['solve_seconds'])}"
    ]
    if summary.get("converged"):
        lines.append(f"  steady: residual {summary['residual']:.2g}")
    if summary["method"] == "hybrid":
        lines.append(f"  kinetic cells: {summary['kinetic_fraction']:.1%} on average")
    if summary["ranks"] > 1:
        lines.append(
            f"  imbalance {summary['imbalance']:.2f}, with {summary['rebalances']} rebalances"
        )
    drift = summary["drift"]
    lines.append(
        "  drift: "
        + ", ".join(f"{name} {drift[name]:.0e}" for name in ("mass", "momentum", "energy"))
    )
    if region := summary.get("bounded_region"):
        lines.append(
            f"  the coefficient bound acted on {summary['bounded_cell_steps']} cell-steps, "
            "for x in [{:.4g}, {:.4g}] and t in [{:.3g}, {:.3g}]".format(
                *region["x"], *region["time"]
            )
        )
    if summary["failed_closures"]:
        lines.append(
            f"  maximum entropy failed, and zeros were used, {summary['failed_closures']} times"
        )
    for side, loads in summary.get("walls", {}).items():
        lines.append(
            f"  {side}: " + ", ".join(f"{k.replace('_', ' ')} {v:.6g}" for k, v in loads.items())
        )
    for name in ("mass_flow_rate", "shock_thickness"):
        if abs(summary.get(name) or 0) > 1e-14:
            lines.append(f"  {name.replace('_', ' ')} {summary[name]:.6g}")
    return lines
