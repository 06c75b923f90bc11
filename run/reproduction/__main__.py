import argparse
import importlib
from pathlib import Path

from phme.parallel.launch import limit_threads

PARTS = (
    "paper",
    "flows",
    "steady",
    "gases",
    "boltzmann",
    "errors",
    "limits",
    "combined",
    "long_steps",
    "boltzmann_in_time",
    "pictures",
)


def main() -> None:
    parser = argparse.ArgumentParser(prog="run/reproduce")
    parser.add_argument(
        "parts",
        nargs="*",
        metavar="PART",
        default=PARTS[:-5],
        help="paper, flows (walls and shocks), steady, gases, boltzmann, errors (of converge), "
        "limits (the map of methods), combined (random combinations of features), "
        "long_steps (cfl: auto on those), boltzmann_in_time, "
        "or pictures (of the manual); "
        "default: all but the last five",
    )
    parser.add_argument("--out", type=Path, default=Path("reproduce.out"), metavar="DIR")
    args = parser.parse_args()
    if unknown := set(args.parts) - set(PARTS):
        parser.error(f"there is no part '{unknown.pop()}'; choose from {', '.join(PARTS)}")
    limit_threads()
    for part in args.parts:
        importlib.import_module(f"reproduction.{part}").reproduce(args.out)
    print(f"\nFigures and tables are in {args.out}")


if __name__ == "__main__":
    main()
