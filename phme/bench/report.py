"""The benchmark's results as text and as a figure."""

from typing import Any

from matplotlib.figure import Figure

from phme.analysis.style import line_style, panels


def as_text(name: str, value: Any, depth: int = 0) -> str:
    indent = "  " * depth
    if isinstance(value, list):
        return "\n".join([f"{indent}{name}:", *(f"{indent}  {_in_line(row)}" for row in value)])
    if isinstance(value, dict) and (depth == 0 or any(isinstance(v, dict) for v in value.values())):
        parts = (as_text(key, item, depth + 1) for key, item in value.items())
        return "\n".join([f"{indent}{name}:", *parts])
    return f"{indent}{name}: {_in_line(value)}"


def _in_line(value: Any) -> str:
    if isinstance(value, dict):
        flat = {key: item for key, item in value.items() if not isinstance(item, dict)}
        return "; ".join(f"{key} {_in_line(item)}" for key, item in flat.items())
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def figure_of(results: dict[str, Any]) -> Figure:
    figure, (costs, stages, measured, modelled) = panels(4, 2)
    times = results["cell_costs"]["nanoseconds"] | results.get("other_cells", {})
    _bars(costs, times, "ns per cell and step", "{:.0f}")
    widest = [row for row in results["strong_scaling"] if row["balanced"]][-1]
    label = f"seconds per stage, {widest['ranks']} rank(s)"
    _bars(stages, widest["stage_seconds"], label, "{:.3f}")
    scalings = {"strong": results["strong_scaling"], "weak": results["weak_scaling"]}
    _efficiencies(measured, scalings, "efficiency")
    rows = results["model"]["replay"]
    kinds = {"quiet": False, "noisy": True}
    series = {name: [row for row in rows if row["noisy"] == noisy] for name, noisy in kinds.items()}
    _efficiencies(modelled, series, "modelled_efficiency")
    modelled.set_title(f"{results['model']['cells']:,} cells", fontsize=9)
    return figure


def _bars(axes: Any, values: dict[str, float], label: str, form: str) -> None:
    bars = axes.barh(range(len(values)), list(values.values()), color=line_style(0)["color"])
    axes.bar_label(bars, fmt=form, fontsize=8, padding=2)
    axes.set_yticks(range(len(values)), list(values))
    axes.invert_yaxis()
    axes.set(xlabel=label, xlim=(0, 1.25 * max(values.values())))


def _efficiencies(axes: Any, series: dict[str, list[dict[str, Any]]], key: str) -> None:
    for index, (name, rows) in enumerate(series.items()):
        for balanced in (True, False):
            chosen = [row for row in rows if row["balanced"] == balanced or row["ranks"] == 1]
            if not any(row["balanced"] == balanced for row in chosen):
                continue
            style = line_style(index) | {"linestyle": "-" if balanced else ":"}
            label = f"{name}, {'balanced' if balanced else 'not balanced'}"
            x, y = [row["ranks"] for row in chosen], [row[key] for row in chosen]
            axes.plot(x, y, label=label, marker="o", markersize=3, **style)
    ranks = sorted({row["ranks"] for rows in series.values() for row in rows})
    axes.set_xscale("log", base=2)
    axes.set_xticks(ranks, list(map(str, ranks)))
    axes.set(xlabel="ranks", ylabel=key.replace("_", " "), ylim=(0, 1.1))
    axes.legend(fontsize=7, frameon=False)
