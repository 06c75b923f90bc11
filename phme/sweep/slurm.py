"""Write a sweep's job array from the template, and submit it.

Of all that the user typed, only checked values and one quoted path enter the scripts.
"""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from phme.errors import InputError, PhmeError
from phme.parallel.launch import plain_environment
from phme.shipped import slurm_templates
from phme.storage.manifest import Manifest, Member
from phme.storage.reading import is_there, text_of
from phme.storage.slabs import write_text, writing

SCRIPT = "sweep.sbatch"
_JOBS = "jobs.txt"
_SQUEUE_SECONDS = 120  # a busy controller is slow, but one that is down must not hang the sweep
_WARNING_PER_MINUTE, _LONGEST_WARNING = 6, 180  # seconds for the last checkpoint: a tenth at most


def check_request(out: Path, site: Path | None, submit: bool) -> None:
    if re.search(r"[\x00-\x1f\x7f\\%]", path := str(out.resolve())):
        raise InputError(f"SLURM cannot work in {path!r}: the path has a line break, % or \\")
    if site is not None and not site.is_file():
        raise InputError(f"--site: there is no file {site}")
    if submit and shutil.which("sbatch") is None:
        raise InputError("--submit needs sbatch, which is not on the PATH")


def _ranges(indices: list[int]) -> str:
    """0-3,7"""
    present = set(indices)
    starts = [i for i in indices if i - 1 not in present]
    stops = [i for i in indices if i + 1 not in present]
    return ",".join(str(a) if a == b else f"{a}-{b}" for a, b in zip(starts, stops, strict=True))


def _replace_line(text: str, start: str, value: str) -> str:
    return re.sub(rf"(?m)^{re.escape(start)}.*$", lambda _: start + value, text, count=1)


def write_scripts(
    manifest: Manifest, members: list[Member], ranks: int, limit: float, site: Path | None
) -> None:
    templates, out, minutes = slurm_templates(), manifest.path, max(round(limit / 60), 1)
    script = (templates / SCRIPT).read_text(encoding="utf-8")
    head, _, rest = script.partition("# --- members")
    script = f"{head}# --- members\ncd {shlex.quote(str(out.resolve()))} || exit 1\n"
    script += 'members=(cases/"$(printf %04d "$SLURM_ARRAY_TASK_ID")"_*.yaml)\n'
    script += 'case_file=${members[0]}\nout=runs/$(basename "$case_file" .yaml)\nsettings=()\n# ---'
    script += rest.partition("\n# ---")[2]
    script = _replace_line(script, "#SBATCH --array=", _ranges(sorted(m.number for m in members)))
    script = _replace_line(script, "#SBATCH --ntasks=", str(ranks))
    script = _replace_line(script, "#SBATCH --time=", f"{minutes // 60}:{minutes % 60:02d}:00")
    warning = min(_WARNING_PER_MINUTE * minutes, _LONGEST_WARNING)
    script = _replace_line(script, "#SBATCH --signal=B:USR1@", str(warning))
    script = _replace_line(script, "# Submit with: ", f"./submit {SCRIPT}")
    script = _replace_line(script, "scripts=", shlex.quote(str(out.resolve())))
    write_text(out / SCRIPT, script)
    for name in ("job.sh", "submit"):
        write_text(out / name, (templates / name).read_text(encoding="utf-8"))
    with writing(out):
        (out / "submit").chmod(0o755)
    _write_site(out / "site.sh", site)


def _write_site(target: Path, site: Path | None) -> None:
    """The given settings, else those there already, else slurm/site.sh, else the template."""
    if site is None and is_there(target):
        return
    if site is None and is_there(Path("slurm/site.sh")):
        site = Path("slurm/site.sh")
    if site is not None:
        write_text(target, site.read_text(encoding="utf-8", errors="replace"))
    else:
        template = (slurm_templates() / "site.sh").read_text(encoding="utf-8")
        write_text(target, _replace_line(template, "default_python=", shlex.quote(sys.executable)))


def queued_tasks(manifest: Manifest, surely_ask: bool = False) -> set[int]:
    """The sweep's array tasks that are waiting or running. Raises if SLURM does not answer.

    A job is known by its recorded id or, if submitted by hand, by its folder.
    """
    record = text_of(manifest.path / _JOBS)
    if record is None and not surely_ask:
        return set()
    jobs, folder = (record or "").split(), str(manifest.path.resolve())
    rows = (line.split(" ", 2) for line in _ask_squeue("%F %K %Z").splitlines())
    return {
        int(row[1])
        for row in rows
        if len(row) > 1 and row[1].isdecimal() and (row[0] in jobs or row[2:] == [folder])
    }


def _ask_squeue(columns: str) -> str:
    # SQUEUE_PARTITION and its like would hide jobs, and so would a hidden partition.
    unfiltered = {k: v for k, v in plain_environment().items() if not k.startswith("SQUEUE_")}
    command = ["squeue", "--me", "--all", "-h", "-r", "-o", columns]
    try:
        done = subprocess.run(
            command, capture_output=True, text=True, env=unfiltered, timeout=_SQUEUE_SECONDS
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        cause = str(error)
    else:
        if done.returncode == 0:
            return done.stdout
        cause = " ".join(done.stderr.split()) or f"exit code {done.returncode}"
    raise PhmeError(f"cannot tell which members are queued, as squeue failed ({cause})")


def submit(manifest: Manifest) -> str:
    """Returns the job's id."""
    with writing(manifest.path):  # an sbatch that timed out may have submitted the job all the same
        (manifest.path / _JOBS).touch()
    command, env = ["bash", "submit", "--parsable", SCRIPT], plain_environment()
    done = subprocess.run(command, cwd=manifest.path, capture_output=True, text=True, env=env)
    found = re.search(r"(\d+)(;\S+)?\s*$", done.stdout)
    if done.returncode or found is None:
        raise PhmeError(f"sbatch failed: {done.stderr.strip() or done.stdout.strip()}")
    with writing(manifest.path), open(manifest.path / _JOBS, "a") as record:
        print(found[1], file=record)
    return found[1]
