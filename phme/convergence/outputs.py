"""A study's outcome: as converge.json, as a table, and as a figure."""

from typing import Any

from matplotlib.figure import Figure

from phme.analysis.style import axis_label, line_style, panels
from phme.convergence.study import Study
from phme.convergence.verdict import Error, Verdict, differences


def as_json(study: Study, verdict: Verdict) -> dict[str, Any]:
    finest, fields = verdict.finest, verdict.fields

    def inside(folder: Any) -> str:
        return str(folder.relative_to(study.runner.folder))

    results = {}
    for name, error in verdict.loads.items():
        value, trusted = finest.loads[name], error.trusted
        results[name] = {"value": value, "error": error.total * abs(value), "trusted": trusted}
    return {
        "run": inside(finest.folder),
        "cells": finest.cells,
        "error": {name: error.total for name, error in fields.items()},
        "grid_error": {name: error.grid for name, error in fields.items()},
        "method_error": {name: error.method for name, error in fields.items()},
        "order": {name: error.order for name, error in fields.items()},
        "trusted": {name: error.trusted for name, error in fields.items()},
        "vanishing": verdict.vanishing,
        "results": results,
        "tolerance": study.tolerance,
        "met": verdict.meets(study.tolerance),
        "grids": [inside(each.folder) for each in verdict.grids],
        "check": inside(verdict.twin[1].folder) if verdict.twin else None,
    }


def _row(name: str, error: Error, counted: bool, why: str) -> str:
    order = "" if error.order is None else f"{error.order:.2f}"
    remarks = [f"cannot tell: {why}"] * (not error.trusted)
    remarks += ["not counted"] * (not counted)
    numbers = f"{error.total:9.1e} {error.grid:9.1e} {error.method:9.1e} {order:>6}"
    return f"  {name:9}{numbers}  {'; '.join(remarks)}".rstrip()


def as_lines(verdict: Verdict) -> list[str]:
    finest = verdict.finest
    why = "an end is not resolved" if finest.unresolved else "the order is too irregular to trust"
    lines = [
        f"relative L1 error on {finest.cells} cells, in {finest.folder}:",
        f"  {'':9}{'error':>9} {'grid':>9} {'method':>9} {'order':>6}",
    ]
    for name, error in verdict.fields.items():
        lines.append(_row(name, error, name in verdict.counted, why))
    if verdict.vanishing:
        lines.append(f"  zero, as far as the runs can tell: {', '.join(verdict.vanishing)}")
    for name, error in verdict.loads.items():
        value = finest.loads[name]
        remark = "" if error.trusted else f"  (a rough bar: {why})"
        if error.total < 1:
            bar = error.total * abs(value)
            lines.append(f"  {name.replace('_', ' '):20} {value:13.6g} ± {bar:.1e}{remark}")
    return lines


def as_figure(verdict: Verdict, tolerance: float) -> Figure:
    figure, (axes,) = panels(1, 1)
    if verdict.grids[1:]:
        _draw_grids(axes, verdict)
    else:
        errors = [error.total for error in verdict.fields.values()]
        axes.plot(errors, "k*", markersize=9)
        axes.set_xticks(range(len(errors)), list(map(axis_label, verdict.fields)))
    axes.plot([], [], "k*", label="error")
    axes.axhline(tolerance, color="0.5", linewidth=0.8, label="tolerance")
    axes.set(yscale="log", ylabel="relative L1 norm")
    figure.legend(loc="outside right upper", frameon=False, fontsize=9)
    return figure


def _draw_grids(axes: Any, verdict: Verdict) -> None:
    cells = [each.cells for each in verdict.grids[1:]]
    for index, (name, error) in enumerate(verdict.fields.items()):
        style, changes = line_style(index), differences(verdict.grids, name)
        axes.plot(cells, changes, marker="o", markersize=3, label=axis_label(name), **style)
        axes.plot(1.15 * cells[-1], error.total, "*", markersize=9, color=style["color"])
    axes.set(xscale="log", xlabel="cells")
    axes.set_title("change from half the cells", fontsize=10)
    axes.set_xticks(cells, list(map(str, cells)))
    axes.set_xticks([], minor=True)
