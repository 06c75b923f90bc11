"""`phme check`."""

import argparse
from pathlib import Path

from phme.cli.options import COUNT, add_case_arguments

# With fewer, the halos and the moves between ranks take a growing share.
_CELLS_PER_RANK, _CELLS_PER_RANK_WITH_OPERATOR = 1000, 200


def configure(parser: argparse.ArgumentParser) -> None:
    add_case_arguments(parser)
    text = "allow the whole memory of N such machines, whatever limits hold here"
    parser.add_argument("--nodes", **COUNT, help=text)


def execute(args: argparse.Namespace) -> None:
    from phme.case.document import to_yaml
    from phme.case.loading import open_case, overridden, parse_settings
    from phme.case.problem import Problem
    from phme.planning import estimate, memory
    from phme.planning.advice import advice_for, better_command, remarks_on
    from phme.planning.allowance import machine_memory
    from phme.planning.plan import plan_of
    from phme.ragged import HALO
    from phme.report.log import Log, format_duration
    from phme.storage.inputs import examine_with_files

    document = overridden(open_case(args.case), parse_settings(args.settings))
    available = args.nodes * machine_memory() if args.nodes else memory.node_memory()
    case, scales = examine_with_files(document, available)
    problem = Problem(case)
    for _, part in case.tabulated():
        part.file = part.samples.source
    print(to_yaml(case.as_dict()))
    if problem.units.si:
        print(f"# omega = {problem.species.omega:g}; Kn follows from the gas's data")
    discrete = plan_of(problem, scales).velocities
    if case.method.traits.all_discrete or discrete:
        low, high = (end * problem.units.of("speed") for end in scales.velocity_range)
        print(f"# {scales.velocities} velocities in [{low:.4g}, {high:.4g}]")
    steady = not case.method.traits.marches
    about = "about" if case.method.has_long_steps else "up to about"
    steps = "none" if steady else f"{about} {estimate.steps_needed(problem, scales):,.12g}"
    print(f"# steps: {steps}")
    needed = memory.format_bytes(memory.memory_needed(case, scales))
    print(f"# memory: about {needed}, plus 0.1 GB per rank")
    if discrete:
        most = memory.format_bytes(memory.memory_of_velocities(case, scales))
        print(f"#   and up to {most} more, as cells turn to discrete velocities")
    if steady and problem.species.molecules:
        from phme.steady.boltzmann.limits import MOST_BYTES

        print(f"#   and up to {memory.format_bytes(MOST_BYTES)} more, for the Boltzmann operator")
    if cost := estimate.operator_cost(problem, scales):
        size = f"{cost.functions} transverse functions and {cost.modes} modes"
        tables, time = memory.format_bytes(cost.table_bytes), format_duration(cost.seconds)
        print(f"#   and {tables} per rank for the Boltzmann operator, with {size}")
        less = ", or less as cells stay in equilibrium" * discrete
        print(f"# time: about {time} on one quick core{less}")
    share = _CELLS_PER_RANK_WITH_OPERATOR if cost else _CELLS_PER_RANK
    ranks = f"about {max(problem.cells // share, 1)}, and at most {problem.cells // HALO}"
    print(f"# ranks: {'one does all the work' if steady else ranks}")
    out = Path(f"{args.case.stem}.out")
    command = better_command(problem, scales, args.case, out, 1, args.settings)
    log = Log(speaking=True, quiet=False)
    for text in remarks_on(problem, scales):
        print(f"# {text}")
    for text in advice_for(problem, scales, command):
        log.warn(text)
