"""`phme bench`."""

import argparse
import json
import os
import shutil
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from phme.cli.options import COUNT, FOLDER, number
from phme.cli.solve import abort_on_crash
from phme.parallel.launch import phme_command, world
from phme.version import __version__

if TYPE_CHECKING:
    from phme.bench.trials import Trials
    from phme.parallel.team import Team


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--out", **FOLDER, default=Path("bench.out"), help="for bench.json and bench.png")
    add("--ranks", **COUNT, default=1, help="start mpirun with N ranks")
    add("--repeats", **COUNT, default=5, help="tries of each measurement")
    add("--quick", action="store_true", help="one try each, and no trial that compiles anew")
    add("--scaling", action="store_true", help="only what the scaling needs")
    add("--replay", **FOLDER, help="a hybrid run to solve again, and model on many ranks")
    add("--latency", type=number, default=1.0, metavar="US", help="of the modelled network, in µs")


def execute(args: argparse.Namespace) -> int:
    if (comm := world()) is None and args.ranks > 1:
        command = [*phme_command(args.ranks), *sys.argv[1:]]
        os.execvp(command[0], command)
    return abort_on_crash(lambda: _bench(args, comm), comm)


def _bench(args: argparse.Namespace, comm: Any) -> int:
    from phme.analysis.style import save
    from phme.bench.replay import History
    from phme.bench.report import figure_of
    from phme.bench.trials import Trials
    from phme.parallel.team import Team
    from phme.storage.slabs import write_text, writing

    def make_scratch() -> Path:
        """Beside the results, so that checkpoints are timed on the file system in use."""
        if args.replay:
            History(args.replay)
        with writing(args.out):
            args.out.mkdir(parents=True, exist_ok=True)
            return Path(tempfile.mkdtemp(dir=args.out))

    def finish() -> None:
        write_text(args.out / "bench.json", json.dumps(results, indent=2) + "\n")
        save(figure_of(results), args.out / "bench.png")
        print(f"wrote {args.out / 'bench.json'} and {args.out / 'bench.png'}")

    team = Team(comm)
    scratch = team.on_root(make_scratch)
    try:
        results = _measure(team, Trials(scratch, 1 if args.quick else args.repeats), args)
        team.on_root(finish)
    finally:
        if team.rank == 0:
            shutil.rmtree(scratch, ignore_errors=True)
    return 0


def _measure(team: "Team", trials: "Trials", args: argparse.Namespace) -> dict[str, Any]:
    from phme.bench import boltzmann, long_steps, model, scaling, single
    from phme.bench.report import as_text
    from phme.jit.target import LANES, processor

    results: dict[str, Any] = {}

    def note(name: str, value: Any) -> None:
        results[name] = value
        if team.rank == 0:
            print(as_text(name, value), flush=True)

    machine = {"phme": __version__, "processor": processor()[0], "vector_width": LANES}
    note("machine", machine | {"ranks": team.size})
    alone: list[Callable[[Trials], Any]] = [single.cell_costs]
    shared = [scaling.step_overhead, scaling.strong_scaling, scaling.weak_scaling]
    shared += [] if args.quick else [scaling.boltzmann_scaling]
    if not args.scaling:
        alone += [single.other_cells, single.hybrid_against_hme, single.steady_flows]
        alone += [boltzmann.boltzmann_flows, boltzmann.boltzmann_operator, long_steps.long_steps]
        alone += [single.large_grid, single.memory, single.start_up]
        alone += [] if args.quick else [single.gas_costs, single.first_run, single.vector_units]
        alone += [] if args.quick else [long_steps.long_steps_on_large_grids]
        alone += [] if args.quick else [boltzmann.boltzmann_in_time]
        shared.append(scaling.checkpoint_throughput)
    for measure in alone if team.rank == 0 else []:
        note(measure.__name__, measure(trials))
    scaling.wait_quietly(team)
    for together in shared:
        note(together.__name__, together(team, trials))
    noise = scaling.noise(team)
    if team.rank == 0:
        cores = model.cores_of(results, noise)
        note("model", model.predictions(cores, team.size, trials, args.replay, args.latency))
    scaling.wait_quietly(team)
    return results
