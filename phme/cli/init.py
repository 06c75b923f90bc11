"""`phme init`."""

import argparse
from pathlib import Path

from phme.errors import InputError
from phme.shipped import example_cases, slurm_templates


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "name", nargs="?", metavar="NAME", help="an example, or 'slurm' for the batch templates"
    )


def execute(args: argparse.Namespace) -> None:
    examples = example_cases()
    if args.name is None:
        print("'phme init NAME' writes NAME.yaml into this folder:")
        width = max(map(len, examples))
        for name, path in examples.items():
            title = path.read_text(encoding="utf-8").splitlines()[0].removeprefix("# ")
            print(f"  {name:{width}} {title}")
        print(f"  {'slurm':{width}} The batch templates, into slurm/.")
        return
    name = args.name.lower().removesuffix(".yaml").replace("-", "_")
    if name == "slurm":
        _copy({Path("slurm", path.name): path for path in sorted(slurm_templates().iterdir())})
        print("wrote slurm/; put your site's settings in slurm/site.sh")
    elif name in examples:
        files = sorted(examples[name].parent.glob(f"{name}.*"))  # with its table, if it has one
        _copy({Path(path.name): path for path in files})
        print(f"wrote {' and '.join(path.name for path in files)}; run it with: phme {name}.yaml")
    else:
        from phme.case.formula import suggestion

        raise InputError(f"there is no example '{args.name}'{suggestion(name, examples)}")


def _copy(sources: dict[Path, Path]) -> None:
    for target, source in sources.items():
        if target.exists() and target.read_bytes() != source.read_bytes():
            raise InputError(
                f"{target} already exists and differs from the example; move it away first"
            )
    for target, source in sources.items():
        target.parent.mkdir(exist_ok=True)
        target.write_bytes(source.read_bytes())
        if source.read_bytes().startswith(b"#!"):
            target.chmod(0o755)
