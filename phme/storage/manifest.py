"""A sweep's folder: its list of members, their files and their states."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from phme.errors import InputError, PhmeError
from phme.storage.folder import RunFolder
from phme.storage.reading import is_there, text_of
from phme.storage.slabs import write_text

FORMAT_VERSION = 1
MANIFEST = "sweep.json"
_NOT_RESULTS = ("kn", "cells", "vector_width")


@dataclass
class Member:
    name: str
    values: dict[str, Any]  # of the varied keys
    case: dict[str, Any]

    @property
    def number(self) -> int:
        """Also that of its task in a job array."""
        return int(self.name.partition("_")[0])

    def label(self) -> str:
        shown = {key: f"{v:.4g}" if isinstance(v, float) else v for key, v in self.values.items()}
        return ", ".join(f"{'Kn' if key == 'gas.kn' else key} = {v}" for key, v in shown.items())


@dataclass
class Manifest:
    path: Path
    axes: dict[str, list[Any]]
    members: list[Member]

    @classmethod
    def read(cls, path: Path) -> "Manifest":
        try:
            content = json.loads(text_of(path / MANIFEST) or "")
            if content["format_version"] > FORMAT_VERSION:
                raise InputError(f"{path} comes from a newer phme")
            return cls(path, content["axes"], [Member(**member) for member in content["members"]])
        except (ValueError, KeyError, TypeError):
            raise InputError(
                f"{path} is not a sweep's folder: it has no readable {MANIFEST}"
            ) from None

    def write(self) -> None:
        members = list(map(asdict, self.members))
        content = {"format_version": FORMAT_VERSION, "axes": self.axes, "members": members}
        write_text(self.path / MANIFEST, json.dumps(content) + "\n")

    def case_of(self, member: Member) -> Path:
        return self.path / "cases" / f"{member.name}.yaml"

    def folder_of(self, member: Member) -> Path:
        return self.path / "runs" / member.name

    def state_of(self, member: Member) -> str:
        """pending, running, stopped, finished, diverged, failed (or killed), or unreadable."""
        folder = RunFolder(self.folder_of(member))
        try:
            if folder.lock.is_taken:
                return "running"
            summary = folder.read_summary()
            if summary is None:
                return "failed" if is_there(folder.path) else "pending"
        except PhmeError:
            return "unreadable"
        if summary["status"] == "finished" and not _reaches_end(summary, member.case["time"]):
            return "stopped"
        return str(summary["status"])

    def dimension_names(self) -> list[str]:
        """kn for gas.kn; the whole key where its last part would be taken for something else."""
        last = [key.rpartition(".")[2] for key in self.axes]
        plain = ("kn", "mach", "cells", "omega", "prandtl", "collision", "closure", "scheme")
        return [
            name if name in plain else "method" if key == "method.name" else key.replace(".", "_")
            for key, name in zip(self.axes, last, strict=True)
        ]


def _reaches_end(summary: dict[str, Any], time: dict[str, float]) -> bool:
    """A finished member has more to do if the sweep wants a later end or a smaller residual."""
    residual = summary.get("residual")
    return bool(
        "estimated_error" in summary
        or summary["time"] >= time["end"]
        or (residual is not None and residual <= time.get("steady", -1))
    )


def is_sweep(path: Path) -> bool:
    return is_there(path / MANIFEST)


def results_of(summary: dict[str, Any]) -> dict[str, float]:
    """The numbers in a summary, with a wall's as left_pressure and so on."""
    flat = {"end_time" if name == "time" else name: value for name, value in summary.items()}
    for side, loads in summary.get("walls", {}).items():
        flat |= {f"{side}_{name}": value for name, value in loads.items()}
    if summary.get("units") == "SI":
        flat["knudsen_number"] = summary["kn"]
    numbers = {name: value for name, value in flat.items() if isinstance(value, int | float)}
    return {name: value for name, value in numbers.items() if name not in _NOT_RESULTS}
