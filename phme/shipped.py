"""The example cases and batch templates: in the wheel's package, or at the top of a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).parent


def _folder(in_wheel: str, in_checkout: str) -> Path:
    return _PACKAGE / in_wheel if (_PACKAGE / in_wheel).is_dir() else _PACKAGE.parent / in_checkout


def example_cases() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_folder("_cases", "run/cases").glob("*.yaml"))}


def slurm_templates() -> Path:
    return _folder("_slurm", "slurm")
