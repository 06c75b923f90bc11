"""What a case will cost, before it runs."""

import math
import os
from pathlib import Path

from phme.case.keys import BadValueError
from phme.case.plan import plan_of
from phme.case.problem import Problem
from phme.case.schema import Case
from phme.case.survey import Survey
from phme.physics.riemann import GAMMA
from phme.physics.system import System
from phme.physics.tables import fastest_wave

_COPIES = 2.5  # the cells with room to move, and their packed copy during a checkpoint
_BYTES_BESIDES = 200  # per cell: output fields, orders, Kn and switch events


def cfl_number(case: Case) -> float:
    paper = case.method.uses_moments and case.method.scheme == "paper"
    return case.method.cfl or (0.45 if paper else 0.9)


def _functions(case: Case, survey: Survey | None) -> int:
    return System(shear=bool(survey and survey.shear), rotation=case.gas.heat_ratio < GAMMA).count


def memory_needed(case: Case, survey: Survey | None) -> float:
    """Peak bytes over all ranks, without Python's own. Without a survey, a lower bound."""
    method, functions = case.method, _functions(case, survey)
    if method.uses_moments:
        values = functions * (method.highest_order + 1)
    elif method.name == "dvm":
        values = functions * (survey.velocities if survey else method.velocities or 8)
    else:
        values = 4
    return case.domain.cells * (8 * values * _COPIES + _BYTES_BESIDES)


def memory_of_velocities(case: Case, survey: Survey) -> float:
    """What `hybrid` would need besides, if all its cells were discrete."""
    return case.domain.cells * 8 * _functions(case, survey) * survey.velocities * _COPIES


def steps_needed(problem: Problem, survey: Survey) -> int:
    """An estimate from above: the fastest wave is taken to be there all the time."""
    method = problem.case.method
    if method.name == "dvm" or plan_of(problem, survey).velocities:
        speed = max(map(abs, survey.velocity_range))
    else:
        factor = fastest_wave(method.highest_order) if method.uses_moments else math.sqrt(GAMMA)
        speed = survey.speed + factor * math.sqrt(survey.hottest)
    return math.ceil(min(problem.end_time * speed / (cfl_number(problem.case) * problem.dx), 1e30))


def node_memory() -> float:
    """This machine's memory, or its container's if that is less."""
    total = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    try:
        return min(total, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    except (OSError, ValueError):
        return total


def format_bytes(count: float) -> str:
    power = min(int(math.log10(max(count, 1))) // 3, 5)
    return f"{count / 1000**power:.3g} {('B', 'kB', 'MB', 'GB', 'TB', 'PB')[power]}"


def check_memory(case: Case, survey: Survey | None, available: float) -> None:
    if (needed := memory_needed(case, survey)) > available:
        raise BadValueError(
            f"{case.domain.cells} cells need about {format_bytes(needed)} of memory, but there is "
            f"{format_bytes(available)}; use fewer cells or more nodes",
            "domain",
            "cells",
        )
