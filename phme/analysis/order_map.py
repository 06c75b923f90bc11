"""The figure of the orders over x and t."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.colors import LinearSegmentedColormap, ListedColormap
from matplotlib.legend_handler import HandlerTuple
from matplotlib.patches import Patch

from phme.analysis.runs import order_map, snapshot_at
from phme.analysis.style import axis_label
from phme.errors import InputError
from phme.storage.folder import RunFolder

_FLUID, _LOW, _KINETIC, _DISCRETE = "#3B5B92", "#4FA3A5", "#F4D35E", "#C98BD0"
_SHADES_IN_LEGEND = 8  # enough to look like a ramp


def draw_order_maps(all_axes: list[Any], folders: list[Path]) -> None:
    """An order has the same colour in all of them."""
    for folder in folders:
        if "order" not in snapshot_at(folder, None).fields:
            raise InputError(f"{folder} has no order map; only hybrid and hme runs have one")
    maps = [order_map(folder) for folder in folders]
    top = max(5, *(int(image.max()) for image, _ in maps))
    colours = ListedColormap([_DISCRETE, *[_FLUID] * 4, *_order_colours(top)])
    for axes, folder, (image, extent) in zip(all_axes, folders, maps, strict=True):
        _draw(axes, folder, image, extent, colours)


def _order_colours(top: int) -> list[Any]:
    """For the orders from 5 on, evenly in their logarithm."""
    shades = LinearSegmentedColormap.from_list("orders", [_KINETIC, _LOW])
    return list(shades(np.log(top / np.arange(5, top + 1)) / math.log(max(top, 6) / 5)))


def _draw(
    axes: Any, folder: Path, image: np.ndarray, extent: list[float], colours: ListedColormap
) -> None:
    last = snapshot_at(folder, None)
    extent[3] = extent[3] if extent[3] > extent[2] else last.case.time.end
    shading = {"cmap": colours, "vmin": -0.5, "vmax": colours.N - 0.5, "interpolation": "nearest"}
    axes.imshow(image, extent=extent, origin="lower", aspect="auto", **shading)
    discrete = "discrete, Boltzmann" if last.case.gas.collision == "boltzmann" else "discrete"
    entries = _legend_entries(np.unique(image).tolist(), colours, discrete)
    if lines := _draw_rank_boundaries(axes, folder, extent):
        entries["ranks"] = lines[0]
    axes.set(xlim=extent[:2], ylim=extent[2:], xlabel=axis_label("x", last.units["x"]))
    axes.set_ylabel(axis_label("time", last.attributes["time_units"]))
    place = {"loc": "lower center", "bbox_to_anchor": (0.5, 1.0), "ncols": len(entries)}
    gaps = {"handlelength": 1.4, "handletextpad": 0.4, "columnspacing": 0.8, "borderpad": 0}
    ramps = {tuple: HandlerTuple(ndivide=None, pad=0)}
    look = {"fontsize": 8, "frameon": False, "handler_map": ramps}
    axes.legend(entries.values(), entries.keys(), **place, **gaps, **look)


def _legend_entries(present: list[int], colours: ListedColormap, discrete: str) -> dict[str, Any]:
    """Only for what the map shows. Several high orders share a ramp of their colours."""
    entries: dict[str, Any] = {"order 4": Patch(color=_FLUID)} if 4 in present else {}
    if high := [order for order in present if order > 4]:
        span = f"{high[0]} to {high[-1]}" if len(high) > 1 else str(high[0])
        shown = np.geomspace(high[0], high[-1], _SHADES_IN_LEGEND).round()
        ramp = tuple(Patch(color=colours(int(order)), linewidth=0.3) for order in shown)
        entries[span if entries and len(high) > 1 else f"order {span}"] = ramp
    if 0 in present:
        entries[discrete] = Patch(color=_DISCRETE)
    return entries


def _draw_rank_boundaries(axes: Any, folder: Path, extent: list[float]) -> list[Any]:
    rows, (left, right, _, end) = RunFolder(folder).read_partitions(), extent
    x: list[float] = []
    t: list[float] = []
    for rank in range(1, max((len(edges) - 1 for _, _, edges in rows), default=0)):
        for (_, start, edges), (_, stop, _) in zip(rows, [*rows[1:], (0, end, [])], strict=True):
            is_cut = rank < len(edges) - 1
            x += [left + (right - left) * edges[rank] / edges[-1] if is_cut else np.nan] * 2
            t += [start, stop]
        x, t = [*x, np.nan], [*t, np.nan]
    return list(axes.plot(x, t, color="#D7263D", linewidth=1.0, label="ranks")) if x else []
