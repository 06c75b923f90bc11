"""Case files as people save them, and the messages for those that are wrong."""

import ast
import math
from pathlib import Path

import numpy as np
import pytest
from helpers import CASES, cli
from hypothesis import given
from hypothesis import strategies as st

from phme import Case, InputError
from phme.case.document import parse_document, to_yaml
from phme.case.formula import Formula
from phme.case.loading import open_case, overridden, parse_settings, validated
from phme.case.problem import Problem
from phme.case.values import seconds
from phme.planning.estimate import steps_needed
from phme.planning.examination import examine

CLEAN = """\
# Größe: a comment
domain: {x: [-1.5, 1.5], cells: 100}
gas:
  kn: 0.0001
  collision: bgk
initial:
  - {rho: 0.5, u: -1, theta: "1 + x**2"}
time: {end: 0.3}
"""


def read(content, *settings):
    Path("case.yaml").write_bytes(content.encode() if isinstance(content, str) else content)
    return examine(overridden(open_case("case.yaml"), parse_settings(list(settings))), 1e10)[0]


def meaning(case):
    return {**case.as_dict(), "initial": np.array(Problem(case).initial(0, 100)).tolist()}


SAVED_FORMS = {
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp437")
    },
    "shift-jis": CLEAN.replace("Größe", "衝撃波管").encode("shift-jis"),
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "mac lines": CLEAN.replace("\n", "\r"),
    "upper case": CLEAN.upper(),
    "Kn and BGK": CLEAN.replace("kn", "Kn").replace("bgk", "BGK"),
    **{
        form: CLEAN.replace("0.0001", form)
        for form in ("1e-4", "1E-4", "1.0D-4", "1d-4", "1/10000", "'1e-4'", "1e−4", "“1e-4”")
    },
    "fraction": CLEAN.replace("0.5,", "1/2,"),
    "cells 1e2": CLEAN.replace("100}", "1e2}"),
    "cells 0100": CLEAN.replace("100}", "0100}"),
    "caret": CLEAN.replace("**", "^"),
    "typographic minus": CLEAN.replace("-1", "−1"),
    "en dash in a code page": CLEAN.replace("-1", "–1").encode("cp1252"),
    "no-break spaces": CLEAN.replace("  ", "\u00a0\u00a0"),
    "tab after a colon": CLEAN.replace("kn: ", "kn:\t"),
    "document marks": f"---\n{CLEAN}...\n",
    "merge key": CLEAN.replace("{end: 0.3}", "{<<: {end: 9}, end: 0.3}"),
    "pressure": CLEAN.replace('theta: "1 + x**2"', 'p: "0.5*(1 + x**2)"'),
}


@pytest.mark.parametrize("form", SAVED_FORMS)
def test_a_saved_form_means_the_same(form):
    assert meaning(read(SAVED_FORMS[form])) == meaning(read(CLEAN))


_BOMB = "a: &a [1,1,1,1,1,1,1,1,1]\n" + "".join(
    f"{b}: &{b} [{', '.join([f'*{a}'] * 9)}]\n" for a, b in zip("abcdefgh", "bcdefghi", strict=True)
)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "collision:",
            "colision:",
            r"line 5: gas.colision: unknown key .* did you mean 'collision'",
        ),
        ("kn:", "knn:", r"line 4: gas.knn: .* did you mean 'kn'"),
        ("bgk", "shakov", r"line 5: gas.collision: .* did you mean 'shakhov'"),
        ("collision: bgk", "KN: 1", r"line 5: gas.kn: repeated key; it first stands on line 4"),
        ("time:", "gas: {kn: 1}\ntime:", r"line 8: gas: repeated key; it first stands on line 3"),
        ("time: {end: 0.3}", "", r"case.yaml: time: is missing"),
        ("0.0001", "true", r"line 4: gas.kn: expected a number"),
        ("0.0001", ".nan", r"line 4: gas.kn: expected a number"),
        ("0.0001", "1e-320", r"line 4: gas.kn: must be of a size between"),
        ("collision: bgk", "omega: 1e9", r"case.yaml: its scales overflow"),
        ("0.0001", "[1]", r"line 4: gas.kn: expected a number"),
        ("0.0001", "0", r"line 4: gas.kn: must be positive"),
        ("0.0001", "x", r"line 4: gas.kn: must be positive, but is -1.485 at x = -1.485"),
        ("0.0001", "0,05", r"line 4: gas.kn: .*decimal comma"),
        ("rho: 0.5", "rho: 0,5", r"line 7: initial\[0\].rho: .*decimal comma"),
        ("[-1.5, 1.5]", "[-1,5, 1,5]", r"line 2: domain.x: .*decimal comma"),
        ("[-1.5, 1.5]", "[1.5, -1.5]", r"line 2: domain.x: .*lower to a higher"),
        ("  kn", "\tkn", r"line 4: indented with a tab"),
        ("rho: 0.5", "rho: -1", r"line 7: initial\[0\].rho: must be positive"),
        ("rho: 0.5", "rho:0.5", r"line 7: .*space after the colon"),
        ("rho: 0.5", "rho: 1, p: 1", r"line 7: initial\[0\]: give exactly two"),
        ("rho: 0.5", "x: [-1.5, 0], rho: 1", r"line 6: initial: no region covers x from 0 to 1.5"),
        ("1 + x**2", "log(x)", r"line 7: initial\[0\].theta: must be finite"),
        (
            "1 + x**2",
            "__import__('os').getcwd()",
            r"line 7: initial\[0\].theta: a formula holds only",
        ),
        ("1 + x**2", "1 + t", r"formula in x, but found 't'"),
        ("1 + x**2", "1+" * 2000 + "1", r"longer than 2000"),
        ("1 + x**2", "-" * 500 + "1", r"nested more than 200"),
        ("100}", "10.5}", r"line 2: domain.cells: must be a whole number"),
        ("100}", "1e12}", r"line 2: domain.cells: .* need about 1.84 PB of memory"),
        ("time:", "method: {order: 201}\ntime:", r"line 8: method.order: must be from 4 to 200"),
        ("time:", "boundaries: {left: periodic}\ntime:", r"line 8: boundaries: both ends"),
        (
            "time:",
            "boundaries: {left: {type: wall, rho: 1}}\ntime:",
            r"boundaries.left.rho: .*takes no 'rho'",
        ),
        (
            "time:",
            "boundaries: {left: {type: wall, theta: 0.1 - t}}\ntime:",
            r"boundaries.left.theta: must be positive",
        ),
        (
            "time:",
            "method: euler\nboundaries: wall\ntime:",
            r"line 9: boundaries.left: euler cannot",
        ),
        ("time:", "shock: {mach: 2}\ntime:", r"line 6: initial: follows from the Mach number"),
        ("time:", "output: {every: 1e-9}\ntime:", r"output.every: gives more than 100000"),
        ("collision: bgk", "name: argon", r"line 4: gas.kn: kn follows from the data"),
        ("collision: bgk", "prandtl: 0.7", r"line 5: gas.prandtl: BGK always has Pr = 1"),
        ("bgk", "!!python/name:os.getcwd", r"line 5: .*tag"),
        ("{end: 0.3}", "{end: 0.3", r"line 9: bad YAML"),
        ("{end: 0.3}", "[" * 5000, r"nested more than 20 deep"),
        ("{end: 0.3}", "&self [*self]", r"nested more than 20 deep"),
        ("time:", _BOMB + "time:", r"aliases expand to more than"),
        ("time:", "#" * 300_000 + "\ntime:", r"larger than 256 kB"),
        (CLEAN, "", r"is empty"),
        (CLEAN, "\x89HDF\x00\x01", r"not YAML text"),
    ],
    ids=lambda value: value[:30],
)
def test_a_wrong_case_is_named(old, new, message):
    with pytest.raises(InputError, match=message):
        read(CLEAN.replace(old, new))


def test_overrides():
    case = read(
        CLEAN,
        "GAS.Kn=1E3",
        "initial[0].rho=2/3",
        "method=DVM",
        "output.times=[0.1,0.2]",
        "gas.collision=",
    )
    assert (case.gas.kn, case.initial[0].rho, case.method.name, case.output.times) == (
        1000,
        2 / 3,
        "dvm",
        [0.1, 0.2],
    )
    assert read(CLEAN + "boundaries: wall\n", "boundaries.left.uy=1").boundaries.right.uy is None
    assert read(CLEAN, "gas.kn=.inf").gas.kn == math.inf
    for setting, message in {
        "gas.kn=-1": "override: gas.kn",
        "initial.3.u=1": "no item 3",
        "gas.kn": "KEY=VALUE",
        "initial.u=1": "pick an item",
    }.items():
        with pytest.raises(InputError, match=message):
            read(CLEAN, setting)


@pytest.mark.parametrize("name", CASES)
def test_the_resolved_case_loads_back_equal(name):
    case = validated(open_case(CASES[name]))
    assert (
        validated(parse_document(to_yaml(case.as_dict()), "resolved"))
        == case
        == Case(**case.as_dict())
    )


def test_wall_times():
    texts = {
        "23h30m": 84600,
        "10min": 600,
        "90": 90,
        "1.5 h": 5400,
        "1-02:00:00": 93600,
        "02:00:05": 7205,
        "30:00": 1800,
        "2d": 172800,
    }
    assert {text: seconds(text) for text in texts} == texts
    for text in ("soon", "0", "-5s", "5 parsecs"):
        with pytest.raises(ValueError, match=r"cannot read|positive"):
            seconds(text)


_FORMULAS = st.recursive(
    st.sampled_from(["x", "pi", "2.0", "0.5", "1e-2"]),
    lambda inner: (
        st.builds("({} {} {})".format, inner, st.sampled_from("+-*"), inner)
        | st.builds("{}({})".format, st.sampled_from(["sin", "tanh", "abs", "-"]), inner)
    ),
)


@given(_FORMULAS, st.floats(-2, 2))
def test_a_formula_has_pythons_value(text, x):
    names = {"x": x, "pi": math.pi, "sin": math.sin, "tanh": math.tanh}
    assert Formula(text, "x")(x) == pytest.approx(
        eval(compile(ast.parse(text, mode="eval"), "", "eval"), names), abs=1e-9
    )


_TOKENS = [
    "x",
    "9",
    "9**9",
    "1e999",
    ".",
    ",",
    "(",
    ")",
    "[",
    "]",
    "^",
    "/",
    "-",
    "<",
    "sin",
    "min",
    "where",
    "erf",
    "'",
    "lambda",
    ":",
    "if",
    "_",
    "1j",
    "\0",
    "\\",
    "#",
]


@given(st.lists(st.sampled_from(_TOKENS)).map("".join) | st.text())
def test_any_text_is_a_formula_or_a_clear_refusal(text):
    try:
        formula = Formula(text, "x")
    except ValueError:
        return
    assert formula(np.array([0.0, 1.0])).shape == (2,)


@given(
    st.integers(0, len(CLEAN)),
    st.integers(0, 5),
    st.text("{}[]:,-&*!|>'\"#\n\t 0x.e%@?", max_size=4),
)
def test_any_edit_is_a_case_or_a_clear_refusal(place, length, text):
    try:
        case, _ = examine(
            parse_document(CLEAN[:place] + text + CLEAN[place + length :], "case"), 1e7
        )
    except InputError:
        return
    assert case.domain.cells >= 4


def test_check_prints_the_resolved_case_and_loads_no_numba():
    said = cli("check", CASES["shock_tube"], env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert all(words in said for words in ("order: 40", "# steps", "# memory"))
    assert "numba" not in said + cli("--help", env={"PYTHONPROFILEIMPORTTIME": "1"})


_NUMBER_KEYS = [
    "gas.kn",
    "gas.omega",
    "force.x",
    "force.y",
    "time.end",
    "initial.0.rho",
    "initial.0.u",
    "initial.0.uy",
]


@given(st.dictionaries(st.sampled_from(_NUMBER_KEYS), st.floats(-1e100, 1e100) | st.floats(0, 1e3)))
def test_any_numbers_are_a_case_or_a_clear_refusal(overrides):
    try:
        case, scales = examine(overridden(parse_document(CLEAN, "case"), overrides), 1e7)
    except InputError:
        return
    assert steps_needed(Problem(case), scales) >= 1
