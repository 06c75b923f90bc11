"""The results of a sweep: one table, and figures over its members."""

import csv
import io
import math
from typing import Any

from matplotlib.figure import Figure

from phme.analysis.plots import Curves
from phme.analysis.runs import snapshot_at
from phme.analysis.style import add_legend, line_style, literal, panels
from phme.analysis.sweep_axes import numeric_axis
from phme.case.formula import suggestion
from phme.errors import InputError
from phme.storage.folder import RunFolder
from phme.storage.manifest import Manifest, results_of
from phme.tables.writing import as_cell


def result_rows(manifest: Manifest) -> list[dict[str, Any]]:
    rows = []
    for member in manifest.members:
        summary = RunFolder(manifest.folder_of(member)).read_summary() or {}
        row = {"member": member.name, **member.values, "status": manifest.state_of(member)}
        rows.append(row | results_of(summary) | {"warnings": len(summary.get("warnings", []))})
    return rows


def results_csv(rows: list[dict[str, Any]]) -> str:
    text = io.StringIO()
    names = list(dict.fromkeys(name for row in rows for name in row))
    writer = csv.DictWriter(text, names, lineterminator="\n")
    writer.writeheader()
    writer.writerows({name: as_cell(value) for name, value in row.items()} for row in rows)
    return text.getvalue()


def member_curves(manifest: Manifest, time: float | None, most: int | None = None) -> Curves:
    """Of all members that have a snapshot, or of so many, evenly spread among them."""
    members = [
        m for m in manifest.members if RunFolder(manifest.folder_of(m)).whole_files("snapshots")
    ]
    if most is not None and len(members) > most:
        members = [members[round(i * (len(members) - 1) / (most - 1))] for i in range(most)]
    return [(literal(m.label()), snapshot_at(manifest.folder_of(m), time)) for m in members]


def result_figure(manifest: Manifest, names: list[str]) -> Figure:
    """Results against the first numeric key, with one curve for each value of the other keys."""
    rows = [row for row in result_rows(manifest) if row["status"] == "finished"]
    if not rows:
        raise InputError(f"no member of {manifest.path} has finished")
    numeric = {key: axis for key in manifest.axes if (axis := numeric_axis(manifest, key))}
    key = next(iter(numeric or manifest.axes))
    values, axis = manifest.axes[key], numeric.get(key)
    is_scale = axis is not None and all(map(math.isfinite, axis.numbers))
    places = axis.numbers if axis and is_scale else list(range(len(values)))

    def place(row: dict[str, Any]) -> float:
        return places[values.index(row[key])]

    groups: dict[str, list[dict[str, Any]]] = {}
    for row in sorted(rows, key=place):
        others = ", ".join(f"{k} = {row[k]}" for k in manifest.axes if k != key)
        groups.setdefault(others, []).append(row)
    results = dict.fromkeys(n for row in rows for n, v in row.items() if isinstance(v, int | float))
    figure, all_axes = panels(len(names), 2)
    for axes, name in zip(all_axes, names, strict=True):
        if name not in results:
            raise InputError(f"there is no result '{name}'{suggestion(name, results)}")
        for index, (label, group) in enumerate(groups.items()):
            x, y = list(map(place, group)), [row.get(name, math.nan) for row in group]
            axes.plot(x, y, marker="o", markersize=4, label=literal(label), **line_style(index))
        unit = f" ({axis.unit})" if axis and is_scale and axis.unit != "1" else ""
        axes.set(xlabel="Kn" if key == "gas.kn" else key + unit, ylabel=name.replace("_", " "))
        if not is_scale:  # names, or numbers with an infinite one among them
            axes.set_xticks(places, [literal(str(value)) for value in values])
        elif 0 < 10 * min(places) < max(places):
            axes.set_xscale("log")
    if len(groups) > 1:
        add_legend(figure, all_axes[0])
    return figure
