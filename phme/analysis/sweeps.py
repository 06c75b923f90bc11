"""The results of a sweep: one table, and figures over its members."""

import csv
import io
from typing import Any

from matplotlib.figure import Figure

from phme.analysis.plots import Curves
from phme.analysis.runs import snapshot_at
from phme.analysis.style import add_legend, line_style, literal, panels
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
    writer = csv.DictWriter(
        text, list(dict.fromkeys(name for row in rows for name in row)), lineterminator="\n"
    )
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
    numeric = [
        key
        for key, values in manifest.axes.items()
        if all(isinstance(v, int | float) for v in values)
    ]
    key = next(iter(numeric or manifest.axes))
    groups: dict[str, list[dict[str, Any]]] = {}
    for row in sorted(rows, key=lambda row: row[key] if numeric else 0):
        groups.setdefault(
            ", ".join(f"{k} = {row[k]}" for k in manifest.axes if k != key), []
        ).append(row)
    figure, all_axes = panels(len(names), 2)
    for axes, name in zip(all_axes, names, strict=True):
        if not any(name in row for row in rows):
            raise InputError(f"there is no result '{name}'{suggestion(name, rows[0])}")
        for index, (label, group) in enumerate(groups.items()):
            x = [row[key] if numeric else literal(str(row[key])) for row in group]
            y = [row.get(name, float("nan")) for row in group]
            axes.plot(x, y, marker="o", markersize=4, label=literal(label), **line_style(index))
        axes.set(xlabel="Kn" if key == "gas.kn" else key, ylabel=name.replace("_", " "))
        if numeric and 0 < 10 * min(manifest.axes[key]) < max(manifest.axes[key]):
            axes.set_xscale("log")
    if len(groups) > 1:
        add_legend(figure, all_axes[0])
    return figure
