"""`python saboteur.py FAULT[:ARGUMENT...] PHME-ARGUMENTS`: arrange a fault, then run phme."""

import builtins
import contextlib
import errno
import fcntl
import os
import signal
import sys
import time
import types

import numpy as np

from phme.cells import store
from phme.cli.main import main
from phme.marching import domain, sampling, schedule
from phme.marching.simulation import Simulation
from phme.parallel import balance, partition, team
from phme.parallel.launch import launcher_rank
from phme.storage import folder, slabs

RANK = launcher_rank()
_repairs = contextlib.ExitStack()


@contextlib.contextmanager
def arranged(fault):
    with _repairs:
        if fault is not None:
            name, *arguments = fault.split(":")
            globals()[name](*arguments)
        yield


def replace(owner, name, value):
    _repairs.callback(setattr, owner, name, getattr(owner, name))
    setattr(owner, name, value)


def before(owner, name, action):
    """Call `action` with the same arguments ahead of every call."""
    original = getattr(owner, name)

    def wrapper(*args, **kwargs):
        action(*args, **kwargs)
        return original(*args, **kwargs)

    replace(owner, name, wrapper)


def at_step(step, action):
    """The run needs checkpoint.every_steps or a balance check to pause there."""
    before(
        Simulation,
        "_batch",
        lambda simulation: simulation.progress.step == int(step) and action(simulation),
    )


def random_partitions(message_bytes="1000000000"):
    """New edges at every check, with NaN in all fresh memory for cells."""
    generator, zeros = np.random.default_rng(1), store.aligned_zeros
    replace(team, "MESSAGE_BYTES", int(message_bytes))

    def propose(self, step, kinetic, start, edges):
        cuts = np.sort(generator.integers(0, edges[-1], self.ranks - 1))
        return partition._widened(np.array([0, *cuts, edges[-1]])), 1.0

    def poisoned(*shape):
        array = zeros(*shape)
        array[...] = np.nan if len(shape) == 3 else 0
        return array

    replace(balance.Balancer, "is_urgent", lambda *_: True)
    replace(balance.Balancer, "propose", propose)
    replace(store, "aligned_zeros", poisoned)


def deep_halos(steps):
    """Halos for so many steps, on random partitions. Each fall back is told."""
    random_partitions()
    # Probes are gathered right after a fall back, too.
    replace(sampling.Sampler, "is_full", property(lambda sampler: sampler.taken > 1))
    replace(domain, "halo_steps", lambda *_: int(steps))
    before(store.CellStore, "restore", lambda _: RANK or print("fell back"))


def raise_in(rank, stage, kind):
    def fail(*_, **__):
        if int(rank) == RANK:
            raise getattr(builtins, kind)("injected")

    if stage == "step":
        at_step(10, fail)
    else:
        before(
            *{"setup": (domain.Domain, "start_from"), "write": (slabs, "slab_starts")}[stage], fail
        )


def plant(rank, row, value):
    def spoil(simulation):
        cells = simulation.solver.store
        if int(rank) == RANK:
            cell = cells.pack(cells.start + 5, cells.start + 6)
            cell.values[int(row)] = float(value)
            cells.unpack(cells.start + 5, cell)

    at_step(20, spoil)


def signal_rank(rank, step, name):
    at_step(step, lambda _: int(rank) == RANK and os.kill(os.getpid(), getattr(signal, name)))


def skewed_clocks():
    """Each rank's wall clock runs at its own pace, and ticks whenever it is read."""
    ticks = iter(range(10**9))
    start = time.monotonic()
    clock = types.SimpleNamespace(monotonic=lambda: start + next(ticks) * 10 * (1 + 5 * RANK))
    replace(schedule, "time", clock)


def slow_steps(seconds="0.02"):
    before(Simulation, "_batch", lambda _: time.sleep(float(seconds)))


def never_finish():
    """However late a test's kill comes, the small tube is still running."""
    slow_steps("0.01")
    at_step(57, lambda _: time.sleep(3600))


def _on_write(stage, nth, action):
    """Act on the nth checkpoint, before the given stage of its write."""
    count = [0]
    before(folder.RunFolder, "checkpoint", lambda *_: count.append(0))
    stages = {
        "layout": [(slabs, "_lay_out")],
        "fill": [(slabs, name) for name in ("_fill_alone", "_fill_by_mpi_io", "_fill_by_hdf5")],
        "sync": [(os, "fsync")],
        "rename": [(os, "replace")],
        "prune": [(folder.RunFolder, "prune_checkpoints")],
    }
    for owner, name in stages[stage]:
        before(owner, name, lambda *_: len(count) > int(nth) and action())


def kill_in_write(stage, nth):
    _on_write(stage, nth, lambda: os.kill(os.getpid(), signal.SIGKILL))


def full_disk(stage):
    def fail():
        raise OSError(errno.ENOSPC, "injected")

    _on_write(stage, 1, fail)


def file_size_limit(rank, size):
    """From the first checkpoint on, the system refuses this rank's writes past `size`."""
    import resource

    def limit(*_):
        if int(rank) == RANK:
            resource.setrlimit(resource.RLIMIT_FSIZE, (int(size), int(size)))

    before(folder.RunFolder, "checkpoint", limit)


def no_locks():
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    replace(fcntl, "flock", refuse)
    slow_steps()


if __name__ == "__main__":
    with arranged(sys.argv.pop(1)):
        sys.exit(main())
