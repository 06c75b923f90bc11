"""From a solution of Shakhov's model to one of the Boltzmann equation that meets the tolerance.

Each level takes its basis, its modes and its velocities from the gas of the level before, and all
of them finer, as is its mesh. So the change between two levels includes the operator's own error.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from phme.physics.collisions.boltzmann.basis import TransverseBasis
from phme.physics.collisions.boltzmann.cache import tables_for
from phme.physics.collisions.boltzmann.operator import Operator
from phme.steady.accuracy import Answer, change_between, refined
from phme.steady.boltzmann import limits
from phme.steady.boltzmann.equations import Equations, Unknowns
from phme.steady.boltzmann.iteration import iterate
from phme.steady.boltzmann.resolution import Resolution, resolution_for
from phme.steady.boltzmann.start import from_coarser, from_model
from phme.steady.elements import Mesh
from phme.steady.flow import Flow
from phme.steady.levels import Work
from phme.steady.plateau import drawn_out, shorter_flows, streams
from phme.steady.solve import Solution, answer_of, no_start, round_off
from phme.steady.start import cold_starts

_FEWEST_DIGITS = 2.0  # however loose the tolerance; a coarser level would not show the next's error
_DIGITS_PER_LEVEL = 0.8  # so that a change is several times the error that is left
_MOST_LEVELS = 6  # bounds the time of a solve that keeps gaining a little
_ITERATION_SHARE = 0.04  # of the tolerance, which each level's iteration may leave
_UNSEEN = 3.0  # the error that an iteration leaves, over its last correction
_ROUGHEST = 0.01  # of that correction; a level that stalls above it is no solution at all
_SAFETY = 1.3  # on a change, since the errors of two levels can be alike
_PROGRESS = 0.7  # a level that keeps more of the best error is a setback; the second ends the solve


class _Level(NamedTuple):
    equations: Equations
    unknowns: Unknowns
    answer: Answer
    left: float  # the size of the correction that its iteration has left


class _GivenUpError(Exception):
    """Its text says why."""


@np.errstate(all="ignore")  # an iteration may overflow, and is then taken back
def solve(flow: Flow, tolerance: float, work: Work) -> Solution:
    for short in shorter_flows(flow):
        work.note(f"by way of a domain of {short.rate:.0e} mean free paths")
        if (start := next(cold_starts(work, short), None)) and streams(short, start.point.gas):
            return _from_shorter(flow, short, tolerance, work, answer_of(start))
    if (start := next(cold_starts(work, flow), None)) is None:
        return no_start(work, flow)
    return _Refinement(flow, tolerance, work).run(answer_of(start))


def _from_shorter(flow: Flow, short: Flow, tolerance: float, work: Work, start: Answer) -> Solution:
    """As for a relaxation model, the error includes the change that half the length makes."""
    half = replace(short, rate=0.5 * short.rate)
    found, check = (_Refinement(each, tolerance, work).run(start) for each in (short, half))
    if found.answer is None or check.answer is None:
        return check if found.answer else found
    answer = drawn_out(found.answer, short, flow)
    change = change_between(flow, drawn_out(check.answer, half, flow), answer)
    failure = "the length of the domain still matters" if change > tolerance else None
    return Solution(answer, max(found.error, change), found.failure or failure)


@dataclass
class _Refinement:
    flow: Flow
    tolerance: float
    work: Work
    spent: float = 0.0  # multiply-adds

    def run(self, latest: Answer) -> Solution:
        flow, tolerance = self.flow, self.tolerance
        digits, level = max(-math.log10(tolerance), _FEWEST_DIGITS), None
        best, setbacks = Solution(None, math.inf, None), 0
        degree = max(round(digits), latest.mesh.degree)
        for number in range(_MOST_LEVELS):
            mesh = refined(flow, latest, degree + number, 0.5 * tolerance * 0.5**number)
            try:
                level = self._level(mesh, digits + _DIGITS_PER_LEVEL * number, latest, level)
            except _GivenUpError as reason:
                return best._replace(failure=str(reason))
            before, latest = latest, level.answer
            if number == 0:
                continue
            error = _SAFETY * change_between(flow, before, latest) + _UNSEEN * level.left
            self.work.note(f"estimated error {error:.1e}")
            if error <= tolerance:
                return Solution(latest, error, None)
            setbacks += not error < _PROGRESS * best.error
            if error < best.error:
                best = Solution(latest, error, None)
            if setbacks == 2 or level.left > tolerance:
                break
        return best._replace(failure="finer grids no longer lower the error" + round_off(flow))

    def _level(self, mesh: Mesh, digits: float, rough: Answer, old: _Level | None) -> _Level:
        flow, molecules = self.flow, self.flow.model.species.soft_spheres
        least = old.equations.operator.basis.span if old else None
        span, modes, velocities = resolution = resolution_for(flow, rough.fields, digits, least)
        self._check_memory(resolution, mesh)
        if old is None:  # without a second level, the first would have no estimate
            second = resolution_for(flow, rough.fields, digits + _DIGITS_PER_LEVEL, span)
            self._check_memory(second, replace(mesh, degree=mesh.degree + 1))
        else:
            old.equations.operator.release()
        self.work.watch()
        basis = TransverseBasis(span)
        tables = tables_for(molecules, basis, modes)
        operator = Operator(basis, modes, tables, velocities[:2], self.work.compiled)
        equations = Equations(flow, mesh, velocities, operator)
        start = from_coarser(equations, *old[:3]) if old else from_model(equations, rough)
        unknowns, left = self._iterated(equations, start, resolution)
        gas = equations.fields(unknowns.f)
        fields = equations.fields(unknowns.f, equations.maxwellians(gas))
        sizes = {"transverse_functions": span.functions, "modes": modes.top + 1}
        answer = Answer(mesh, fields, equations.end_fluxes(unknowns), len(velocities.speeds), sizes)
        return _Level(equations, unknowns, answer, left)

    def _check_memory(self, resolution: Resolution, mesh: Mesh) -> None:
        species, span = self.flow.model.species, resolution.span
        needed = limits.bytes_needed(species.soft_spheres, resolution, mesh)
        allowed, limit = limits.bytes_allowed()
        if needed > allowed:
            slide = (span.most_uy - span.least_uy) / math.sqrt(span.coldest)
            raise _GivenUpError(
                f"the Boltzmann operator would take {needed / 1e9:.2g} GB, "
                f"beyond {f'what {limit} leaves' if limit else 'its limit'}, "
                f"for temperatures {span.hottest / span.coldest:.3g} times apart"
                + f" and a uy that spans {slide:.2g} thermal speeds" * span.sheared
                + f", on {len(mesh.widths)} elements"
            )

    def _iterated(
        self, equations: Equations, start: Unknowns, resolution: Resolution
    ) -> tuple[Unknowns, float]:
        work, mesh, first = self.work, equations.mesh, self.work.iterations

        def may_go_on() -> bool:
            work.watch()
            work.iterations += 1
            self.spent += limits.work_per_iteration(resolution, mesh)
            if self.spent > limits.MOST_WORK:
                raise _GivenUpError("the Boltzmann operator has reached its limit of work")
            return work.iterations - first <= limits.MOST_ITERATIONS

        goal = _ITERATION_SHARE * self.tolerance
        unknowns, step = iterate(equations, start, goal, may_go_on)
        work.note(
            f"{len(mesh.widths)} elements of degree {mesh.degree}, {len(start.f)} velocities, "
            f"{resolution.span.functions} transverse functions, {resolution.modes.top + 1} modes: "
            f"a step of {step:.1e} is left after {work.iterations - first} iterations"
        )
        if not step <= max(goal, _ROUGHEST):
            raise _GivenUpError(
                "the Boltzmann operator's iteration found no solution" + round_off(self.flow)
            )
        return unknowns, step
