"""Validate every member of a sweep, and only then write its folder."""

import itertools
import re
from pathlib import Path
from typing import Any

from phme.case.document import Document, to_yaml
from phme.case.loading import overridden
from phme.case.schema import Case
from phme.errors import InputError
from phme.job.restart import FREE_ON_RESUME, first_change
from phme.parallel.partition import check_rank_count
from phme.planning.warnings import about_missing_end
from phme.report.log import Log
from phme.storage.inputs import examine_with_files, keep_files
from phme.storage.manifest import Manifest, Member, is_sweep
from phme.storage.slabs import write_text, writing


def plan_sweep(
    document: Document, axes: dict[str, list[Any]], out: Path, ranks: int, memory: float
) -> Manifest:
    """Members that the folder already holds keep their names, so a sweep can gain values."""
    earlier = _earlier_members(out, axes)
    names = {member.name for member in earlier.values()}
    members, with_files, log = [], list[Case](), Log(speaking=True, quiet=False)
    for combination in itertools.product(*axes.values()):
        member = Member("", dict(zip(axes, combination, strict=True)), {})
        try:
            case, _ = examine_with_files(overridden(document, member.values), memory)
            check_rank_count(case.domain.cells, ranks)
        except InputError as error:
            raise InputError(f"member {member.label()}: {error}") from None
        member.case = case.as_dict()
        for warning in about_missing_end(case):  # its run gets the case with both ends filled in
            if warning not in log.warnings:
                log.warn(warning)
        with_files += [case] * bool(case.tabulated())
        if known := earlier.pop(repr(member.values), None):
            if change := first_change(Case.model_validate(known.case), case, FREE_ON_RESUME):
                raise InputError(
                    f"{out} holds a sweep of another case: {change}; choose another --out"
                )
            member.name = known.name
        else:
            member.name = _name(len(names), member.values)
            names.add(member.name)
        members.append(member)
    if earlier:
        dropped = next(iter(earlier.values())).label()
        raise InputError(
            f"{out} holds a sweep that also has {dropped}; list it too, or choose another --out"
        )
    manifest = Manifest(out, axes, members)
    if with_files:
        write_sweep(manifest)
    for case in with_files:
        keep_files(case, out / "cases", alone=False)
    return manifest


def _earlier_members(out: Path, axes: dict[str, list[Any]]) -> dict[str, Member]:
    if not is_sweep(out):
        if out.exists() and (not out.is_dir() or any(out.iterdir())):
            raise InputError(f"{out} is in use and is not a sweep's folder; choose another --out")
        return {}
    manifest = Manifest.read(out)
    if list(manifest.axes) != list(axes):
        keys = ", ".join(manifest.axes)
        raise InputError(f"{out} holds a sweep over {keys}; choose another --out")
    return {repr(member.values): member for member in manifest.members}


def _name(number: int, values: dict[str, Any]) -> str:
    """Only letters, digits and a few marks, so that it is safe in any script."""
    shown = {key: f"{v:.4g}" if isinstance(v, float) else v for key, v in values.items()}
    parts = (f"{key.rpartition('.')[2]}={value}" for key, value in shown.items())
    return f"{number:04d}_" + re.sub(r"[^A-Za-z0-9.=+-]+", "_", "_".join(parts))[:60]


def write_sweep(manifest: Manifest) -> None:
    with writing(manifest.path):
        manifest.path.mkdir(parents=True, exist_ok=True)
        manifest.write()
        (manifest.path / "cases").mkdir(exist_ok=True)
    for member in manifest.members:
        path, text = manifest.case_of(member), to_yaml(member.case)
        if not path.exists() or path.read_text(encoding="utf-8", errors="replace") != text:
            write_text(path, text)
