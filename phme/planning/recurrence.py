"""How fast free flight winds the distribution up in v.

After a time t, a wave e^(ikx) has become e^(ik(x - vt)). Its moments have died away, but equal
intervals of v bring them back when k t Δv reaches 2π.
"""

import math

import numpy as np

from phme.case.problem import Problem, Profile, chunks
from phme.planning.extremes import level_of

_MOST_SAMPLES = 4096  # a grid that needs more has blurred its shorter waves in far fewer crossings
_SPEEDS = np.array([-1.5, 0.0, 1.5])  # in thermal speeds: f at these shows the waves in ρ, u and θ
_FAINT = 0.01  # of the disturbance; what then comes back is weaker still
_BLUR = 0.1  # the scheme damps a wave by this times (kΔx)⁴ in each cell that it passes
_STAY = 0.4  # the share of the particles that an open domain still holds is this times L/(t√θ)
_ROUND_OFF = 1e-12  # as an amplitude
_TIMES = np.geomspace(1e-4, 1, 80)  # shares of the run at which to look, about 12% apart


def _sampled_start(problem: Problem) -> tuple[Profile, np.ndarray]:
    stride = math.ceil(problem.cells / _MOST_SAMPLES)
    parts = [
        np.array(problem.initial(start, stop))[:, -start % stride :: stride]
        for start, stop in chunks(problem.cells)
    ]
    return Profile(*np.hstack(parts)), np.arange(0, problem.cells, stride) + 0.5


def _waves(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    """The wave numbers of the start, and the relative amplitude of each."""
    gas, places = _sampled_start(problem)
    level, thermal = level_of(problem, gas, places), math.sqrt(gas.theta.mean())
    c = (gas.u.mean() + thermal * _SPEEDS[:, None] - gas.u) / np.sqrt(gas.theta)
    f = np.exp(level - level.max() - 0.5 * c * c) / np.sqrt(gas.theta)
    f = np.vstack([f, f[1] * (gas.uy - gas.uy.mean()) / thermal]) / max(f.max(), 1e-300)
    period = problem.length
    if not problem.periodic:
        f, period = np.hstack([f, f[:, ::-1]]), 2 * period
    amplitudes = 2 * np.abs(np.fft.rfft(f)).max(axis=0) / f.shape[1]
    return 2 * math.pi / period * np.arange(len(amplitudes)), amplitudes


def mean_wave(problem: Problem) -> float:
    """The wave number of the start, weighted by energy. It is at least that of the domain."""
    k, energies = (each[1:] ** power for power, each in enumerate(_waves(problem), 1))
    mean = float(k @ energies / energies.sum()) if energies.max() > _ROUND_OFF**2 else 0.0
    return max(mean, 2 * math.pi / problem.length)


def winding_of(problem: Problem, disturbance: float, thermal: float, tau: float) -> float:
    """The largest k t of any wave that is still strong enough to matter."""
    k, amplitudes = _waves(problem)
    t = problem.end_time * _TIMES[:, None]
    left = amplitudes * np.exp(-t / tau) / (1 + _BLUR * thermal * t * k**4 * problem.dx**3)
    if not (problem.periodic or all(side.reflects for side in problem.sides)):
        left = left * np.minimum(_STAY * problem.length / (thermal * t), 1.0)
    return float((k * t * (left > _FAINT * disturbance)).max())
