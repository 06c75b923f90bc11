"""A command line that is nearly right is answered with the right one."""

from pathlib import Path

import pytest
from helpers import CASES, cli_here


@pytest.mark.parametrize(
    ("line", "answer"),
    [
        ("run case.yaml", "no command 'run'; leave it out, as in: phme CASE.yaml"),
        ("solve --out here case.yaml", "no command 'solve'"),
        ("resume case.yaml", "phme CASE.yaml --resume"),
        ("run", "no command 'run'"),
        ("chek case.yaml", "did you mean 'check'"),
        ("case.yaml check", "as in: phme check case.yaml"),
        ("case.yaml gas.kn=1", "--set gas.kn=1"),
        ("case.yaml other.yaml", "takes one case file"),
        ("case.yaml --fast", "unrecognized arguments: --fast"),
    ],
)
def test_a_command_line_that_is_nearly_right(line, answer):
    Path("case.yaml").write_text(CASES["shock_tube"].read_text())
    Path("run").mkdir()  # as in the repository
    assert answer in cli_here(*line.split(), expect=2)
