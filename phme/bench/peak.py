"""A kernel of nothing but multiply-adds, to find the core's peak arithmetic rate."""

import numpy as np

from phme.jit.binding import Compile, KernelSpec, bind
from phme.jit.cache import object_code
from phme.jit.call import Call
from phme.jit.record import Record
from phme.jit.vector import lane_numbers, lane_sum

SPIN = KernelSpec("phme.bench.peak:spin", "phme.bench.peak:trial")


class Probe(Record):
    rounds: int
    factor: float
    total: float


def spin(probe: Probe) -> None:
    """Ten independent chains, enough to fill two pipelines that are five cycles deep."""
    z, a = probe.factor, lane_numbers()
    b, c, d, e = a + 1.0, a + 2.0, a + 3.0, a + 4.0
    f, g, h, i, j = a + 5.0, a + 6.0, a + 7.0, a + 8.0, a + 9.0
    for _ in range(probe.rounds):
        a, b, c, d, e = a * z + 1.0, b * z + 1.0, c * z + 1.0, d * z + 1.0, e * z + 1.0
        f, g, h, i, j = f * z + 1.0, g * z + 1.0, h * z + 1.0, i * z + 1.0, j * z + 1.0
    probe.total = lane_sum(a + b + c + d + e + f + g + h + i + j)


def trial(spec: KernelSpec, compiled: Compile) -> np.ndarray:
    probe = Probe()
    probe.rounds, probe.factor = 3, 0.5
    bind(spec, compiled, probe)()
    return np.array([probe.total])


def spinner() -> tuple[Probe, Call]:
    probe = Probe()
    probe.factor = 0.5
    return probe, bind(SPIN, lambda spec: object_code(spec, lambda text: None), probe)
