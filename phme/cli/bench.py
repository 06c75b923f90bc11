"""`phme bench`."""

import argparse
import json
import os
import shutil
import sys
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Any

from phme import __version__
from phme.cli.options import number, positive_integer
from phme.cli.solve import abort_on_crash
from phme.parallel.launch import phme_command, world

if TYPE_CHECKING:
    from phme.bench.trials import Trials
    from phme.parallel.team import Team


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("bench.out"),
        metavar="DIR",
        help="for bench.json and bench.png",
    )
    parser.add_argument(
        "--ranks", type=positive_integer, default=1, metavar="N", help="start mpirun with N ranks"
    )
    parser.add_argument(
        "--repeats", type=positive_integer, default=5, metavar="N", help="tries of each measurement"
    )
    parser.add_argument(
        "--quick", action="store_true", help="one try each, and no trial that compiles anew"
    )
    parser.add_argument(
        "--replay", type=Path, metavar="DIR", help="the hybrid run to model on many ranks"
    )
    parser.add_argument(
        "--latency", type=number, default=1.0, metavar="US", help="of the modelled network, in µs"
    )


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
    from phme.bench import scaling, single
    from phme.bench.report import as_text
    from phme.jit.target import LANES, processor

    results: dict[str, Any] = {}

    def note(name: str, value: Any) -> None:
        results[name] = value
        if team.rank == 0:
            print(as_text(name, value), flush=True)

    note(
        "machine",
        {
            "phme": __version__,
            "processor": processor()[0],
            "vector_width": LANES,
            "ranks": team.size,
        },
    )
    if team.rank == 0:
        alone = [
            single.cell_costs,
            single.hybrid_against_hme,
            single.large_grid,
            single.memory,
            single.start_up,
        ]
        for measure in alone if args.quick else [*alone, single.first_run, single.vector_units]:
            note(measure.__name__, measure(trials))
    scaling.wait_quietly(team)
    for shared in (
        scaling.step_overhead,
        scaling.strong_scaling,
        scaling.weak_scaling,
        scaling.checkpoint_throughput,
    ):
        note(shared.__name__, shared(team, trials))
    note("model", team.on_root(lambda: _model(results, trials, args)))
    return results


def _model(results: dict[str, Any], trials: "Trials", args: argparse.Namespace) -> dict[str, Any]:
    from phme.bench.replay import History, Machine, predictions
    from phme.bench.scaling import STRONG_CELLS
    from phme.solvers.moments.solver import kinetic_cost

    times, overhead = (
        results["cell_costs"]["nanoseconds"],
        1e3 * results["step_overhead"]["microseconds"],
    )

    def predicted(folder: Path, latency: float) -> tuple[History, list[dict[str, Any]]]:
        history = History(folder)
        kinetic = (
            times["order 40"] * kinetic_cost(history.case.method.highest_order) / kinetic_cost(40)
        )
        return history, predictions(
            history, Machine(times["fluid"], kinetic, overhead, 1e3 * latency)
        )

    trials.run("lopsided_tube", {"domain.cells": STRONG_CELLS, "method.order": 40})
    history, rows = predicted(args.replay or trials.out, args.latency)
    return {
        "cells": history.case.domain.cells,
        "latency_microseconds": args.latency,
        "replay": rows,
        "check_against_strong_scaling": [
            row for row in predicted(trials.out, 0)[1] if row["ranks"] == 2
        ],
    }
