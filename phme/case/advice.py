"""Warnings that the case alone gives, before the first step."""

import shlex
from collections.abc import Sequence
from pathlib import Path

from phme.case.doubts import doubts_about
from phme.case.problem import Problem
from phme.case.steadiness import steady_hint
from phme.case.survey import Survey


def dvm_command(case_file: Path, out: Path, ranks: int, settings: Sequence[str] = ()) -> str:
    """The command that runs the same case with the discrete-velocity method."""
    launcher = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
    out = out if out.name not in ("", "..") else out.resolve()
    folder = out.with_name(f"{out.name.removesuffix('.out')}-dvm.out")
    words = [
        "python",
        "-m",
        "phme",
        str(case_file),
        *settings,
        "--set",
        "method.name=dvm",
        "--out",
        str(folder),
    ]
    return shlex.join(launcher + words)


def advice_for(problem: Problem, survey: Survey, command: str) -> list[str]:
    found = doubts_about(problem, survey)
    if problem.case.method.uses_moments and (reason := _beyond_moments(problem, survey)):
        found += [
            f"this case is likely beyond the moment method: {reason}. Use dvm:\n    {command}"
        ]
    return found


def _beyond_moments(problem: Problem, survey: Survey) -> str | None:
    """The thresholds come from the map in docs/choosing.md."""
    shock = problem.case.shock
    if shock is not None:
        return (
            f"a Hermite series diverges in a shock of Mach {shock.mach:g}"
            if shock.mach > 1.9
            else None
        )
    if survey.streaming > 3.5:
        return f"its streams differ by {survey.streaming:.2g} thermal speeds"
    if survey.density_ratio > 50:
        return f"its densities differ by a factor of {survey.density_ratio:.3g}"
    if (survey.heating > 2.6 and survey.rarefaction > 0.15) or (
        survey.heating > 6 and survey.rarefaction > 0.02
    ):
        if survey.temperature_ratio > 2:
            return f"its temperatures differ by a factor of {survey.temperature_ratio:.3g}"
        return "its jumps drive waves that are strong enough to heat the rarefied gas"
    if problem.has_walls and problem.force_y and survey.rarefaction > 2.5:
        return "in so rarefied a channel, the slow particles that carry the flow are not resolved"
    return None


def remarks_on(problem: Problem) -> list[str]:
    case = problem.case
    if case.method.name == "steady":
        asked = case.output.times or case.output.every
        return ["steady writes one snapshot, whatever 'output' asks for"] if asked else []
    late = ", ".join([f"{time:g}" for time in case.output.times if time > case.time.end][:5])
    left_out = [f"output.times after time.end are left out: {late}"] if late else []
    return left_out + steady_hint(problem)
