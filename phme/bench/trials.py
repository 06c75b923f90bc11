"""Timed runs of the example cases. Contenders take turns, and each keeps its best time."""

import json
import subprocess
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from phme.case.keys import set_options
from phme.errors import STOPPED, PhmeError
from phme.job.run import run_silently
from phme.parallel.launch import phme_command, plain_environment
from phme.parallel.team import Team
from phme.shipped import example_cases

Summary = dict[str, Any]
Overrides = Mapping[str, Any]


class Trials:
    def __init__(self, scratch: Path, repeats: int) -> None:
        self.out, self.repeats = scratch / "run", repeats

    def run(
        self, example: str, overrides: Overrides, steps: int | None = None, team: Team | None = None
    ) -> Summary:
        return run_silently(example_cases()[example], overrides, self.out, steps, team)

    def best(self, example: str, contenders: Mapping[str, Overrides]) -> dict[str, Summary]:
        rounds = [
            {name: self.run(example, each) for name, each in contenders.items()}
            for _ in range(self.repeats)
        ]
        return {name: fastest([results[name] for results in rounds]) for name in contenders}

    def command(self, overrides: Overrides, steps: int) -> list[str]:
        """The shock tube, for a process of its own."""
        words = ["--out", str(self.out), "--overwrite", "--quiet", "--max-steps", str(steps)]
        words += set_options(f"{key}={value}" for key, value in overrides.items())
        return [*phme_command(1), str(example_cases()["shock_tube"]), *words]

    def last_summary(self) -> Summary:
        return dict(json.loads((self.out / "summary.json").read_text()))


def fastest(summaries: list[Summary]) -> Summary:
    return min(summaries, key=lambda summary: summary["solve_seconds"])


def nanoseconds(summary: Summary) -> float:
    """Per cell and step."""
    return float(1e9 * summary["solve_seconds"] / (summary["steps"] * summary["cells"]))


def spawn(command: list[str], environment: Mapping[str, str] | None = None) -> tuple[float, str]:
    """Wall seconds and output of a plain process, which is kept from taking itself for a rank."""
    env = plain_environment() | dict(environment or {})
    began = time.perf_counter()
    done = subprocess.run(command, env=env, capture_output=True, text=True, check=False)
    if done.returncode not in (0, STOPPED):
        raise PhmeError(f"a trial failed: {done.stderr.strip()}")
    return time.perf_counter() - began, done.stdout
