"""`phme info`."""

import argparse
import os
import platform
from importlib import metadata

from phme.parallel.launch import THREAD_VARIABLES, launcher_rank, load_mpi, mpi_launcher
from phme.version import __version__


def configure(parser: argparse.ArgumentParser) -> None:
    """It takes no arguments."""


def execute(args: argparse.Namespace) -> None:
    import h5py

    from phme.jit.cache import cache_folder
    from phme.jit.target import LANES, processor
    from phme.storage.slabs import writer_name

    mpi, library = load_mpi()
    packages = ("numpy", "numba", "llvmlite", "h5py", "mpi4py", "pydantic")
    threads = (f"{name}={os.environ.get(name, 'unset')}" for name in THREAD_VARIABLES)
    facts = {
        "phme": f"{__version__} in {os.path.dirname(os.path.dirname(__file__))}",
        "Python": f"{platform.python_version()} on {platform.platform()}",
        "packages": ", ".join(f"{name} {metadata.version(name)}" for name in packages),
        "MPI library": library if mpi else f"{library}; phme runs on one process",
        "MPI launcher": " ".join(mpi_launcher() or ["none found"]),
        "ranks": mpi.COMM_WORLD.Get_size() if mpi else 1,
        "HDF5 writer": f"{writer_name()}, HDF5 {h5py.version.hdf5_version}",
        "vector width": f"{LANES} doubles, for {processor()[0]}",
        "kernel cache": f"{cache_folder()} ({len(list(cache_folder().glob('*.kernel')))} kernels)",
        "threads": ", ".join(threads),
    }
    if launcher_rank() == 0:
        print("\n".join(f"{name + ':':14}{value}" for name, value in facts.items()))
