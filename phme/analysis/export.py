"""Write a run or a sweep as CSV, NetCDF, or XDMF for ParaView."""

import os
import re
import zlib
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import xarray as xr

from phme.errors import InputError
from phme.storage.slabs import PARTIAL, ShieldedFile, new_hdf5, writing
from phme.tables.writing import as_cell


def export(data: xr.Dataset, target: Path) -> list[Path]:
    """Returns the files written."""
    writers = {".csv": _write_csv, ".nc": _write_netcdf, ".xdmf": _write_xdmf}
    if target.suffix.lower() not in writers:
        raise InputError(f"cannot tell the format of {target}; end it in .csv, .nc or .xdmf")
    partial = target.with_name(target.name + PARTIAL)
    with writing(target):
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            companions = writers[target.suffix.lower()](data, partial)
            os.replace(partial, target)
        finally:
            partial.unlink(missing_ok=True)
    return [target, *companions]


def _profiles(data: xr.Dataset) -> xr.Dataset:
    return data[[name for name, values in data.data_vars.items() if "x" in values.dims]]


def _write_csv(data: xr.Dataset, path: Path) -> list[Path]:
    """One row per cell, or probe, and time, with all digits."""
    if "x" not in data.dims:
        series = data if data.sizes["probe"] else data.drop_dims("probe")
        series.to_dataframe([name for name in ("time", "probe") if name in series.dims]).to_csv(
            path
        )
        return []
    profiles = _profiles(data).reset_coords(drop=True)
    texts = {
        name: at.values.tolist() for name, at in profiles.coords.items() if at.dtype.kind in "UOT"
    }
    profiles = profiles.assign_coords({name: list(map(as_cell, at)) for name, at in texts.items()})
    table = profiles.to_dataframe(dim_order=profiles["rho"].dims)
    table.dropna(how="all").to_csv(path)
    return []


def _write_netcdf(data: xr.Dataset, path: Path) -> list[Path]:
    with ShieldedFile(path) as file:
        data.to_netcdf(file, engine="h5netcdf")
    return []


def _heavy_file(partial: Path) -> Path:
    """Readers cut its name at a colon, and some take only ASCII. A checksum keeps names apart."""
    name = partial.name.removesuffix(PARTIAL)
    safe = re.sub(r"[^ -~]|[:\\|]|^ ", "_", name)
    mark = "" if safe == name else f".{zlib.crc32(os.fsencode(name)):08x}"
    return partial.with_name(f"{safe}{mark}.h5")


def _write_xdmf(data: xr.Dataset, path: Path) -> list[Path]:
    """A line of points per time, with the values in an HDF5 file beside it."""
    if "x" not in data.dims:
        raise InputError("XDMF holds profiles; for probes, use .nc or .csv")
    if data["rho"].dims != ("time", "x"):
        raise InputError("XDMF holds one run; export a member of the sweep, or use .nc or .csv")
    heavy, count = _heavy_file(path), data.sizes["x"]
    root = ElementTree.Element("Xdmf", Version="3.0")
    domain = ElementTree.SubElement(root, "Domain")
    series = ElementTree.SubElement(
        domain, "Grid", Name="phme", GridType="Collection", CollectionType="Temporal"
    )
    with new_hdf5(heavy) as file:

        def refer(parent: ElementTree.Element, name: str) -> None:
            shape, kind = (
                " ".join(map(str, file[name].shape)),
                "Int" if file[name].dtype.kind == "i" else "Float",
            )
            item = ElementTree.SubElement(
                parent, "DataItem", Format="HDF", Dimensions=shape, NumberType=kind
            )
            item.set("Precision", str(file[name].dtype.itemsize))
            item.text = f"{heavy.name}:/{name}"

        file["points"] = np.column_stack([data["x"], np.zeros((count, 2))])
        file["segments"] = np.column_stack([np.arange(count - 1), np.arange(1, count)])
        for index, time in enumerate(data["time"].values.tolist()):
            grid = ElementTree.SubElement(series, "Grid", Name=f"t{index}", GridType="Uniform")
            ElementTree.SubElement(grid, "Time", Value=repr(time))
            topology = {
                "TopologyType": "Polyline",
                "NodesPerElement": "2",
                "NumberOfElements": str(count - 1),
            }
            refer(ElementTree.SubElement(grid, "Topology", topology), "segments")
            refer(ElementTree.SubElement(grid, "Geometry", GeometryType="XYZ"), "points")
            for name, values in _profiles(data).data_vars.items():
                file[f"{index}/{name}"] = values[index].values
                attribute = {"Name": str(name), "AttributeType": "Scalar", "Center": "Node"}
                refer(ElementTree.SubElement(grid, "Attribute", attribute), f"{index}/{name}")
    ElementTree.indent(root)
    ElementTree.ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)
    return [heavy]
