"""Warnings that the case alone gives, before the first step."""

import shlex
from collections.abc import Sequence
from pathlib import Path

from phme.case.problem import Problem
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
    return []
