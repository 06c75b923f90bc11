"""A run says which gas and ends it took, and warns where its author likely meant others."""

import re
import shlex
from pathlib import Path

import pytest
from helpers import CASES, cli_here, solve

import phme
from phme.case.document import to_yaml
from phme.case.loading import parse_settings

NEON = {
    "method": "steady",
    "domain": {"x": [0, 0.02], "cells": 10},
    "gas": "neon",
    "initial": [{"p": 2e4, "T": 273.15}],
    "boundaries": {"left": {"type": "wall", "T": 274.15}, "right": {"type": "wall", "T": 272.15}},
    "time": {"end": 1e-7},
}
PLATES = {
    "method": "steady",
    "domain": {"x": [0, 1], "cells": 10},
    "gas": {"kn": 0.2},
    "initial": [{"rho": 1, "T": 1}],
    "boundaries": {"left": {"type": "wall", "uy": 0.01}, "right": "wall"},
    "time": {"end": 0.01},
}


def checked(case, *settings):
    Path("case.yaml").write_text(to_yaml(case))
    return cli_here("check", "case.yaml", *(word for each in settings for word in ("--set", each)))


def advice_in(text):
    return [shlex.split(each)[0] for each in re.findall(r"--set ('[^']+'|\S*[^\s.,;])", text)]


def test_the_remedy_for_bgk_gives_fouriers_law():
    (warning,) = solve(NEON, "out").summary["warnings"]
    assert "a third too little" in warning
    remedy, intent = advice_in(warning)
    summary = solve(NEON, "out", parse_settings([remedy])).summary
    conductivity = 15 / 4 * 1.380649e-23 / 33.5e-27 * 2.975e-5
    assert abs(summary["walls"]["left"]["heat_flux"]) == pytest.approx(conductivity * 100, rel=0.01)
    assert not summary["warnings"]
    assert not solve(NEON, "out", parse_settings([intent])).summary["warnings"]


@pytest.mark.parametrize(
    ("gas", "lack"),
    [
        ("{name: xenon, collision: bgk}", "a third"),
        ("{name: air, collision: bgk}", "29%"),
        ("{molar_mass: 0.02, viscosity: 3e-5, omega: 0.7, gamma: 5/3}", "a third"),
    ],
)
def test_any_real_gas_with_bgk_is_warned_of(gas, lack):
    assert f"conduct {lack} too little" in checked(NEON, f"gas={gas}")


@pytest.mark.parametrize("method", ["hybrid", "hme", "dvm"])
def test_a_resume_from_the_resolved_case_still_warns_of_bgk(method):
    open_ends = {"method": method, "boundaries": "outflow", "time.end": 1e-4}
    solve(NEON, "out", open_ends, max_steps=1)
    said = cli_here("out/case.yaml", "--out", "out", "--resume", "--max-steps", 1, expect=75)
    assert "a third too little" in said


@pytest.mark.parametrize("method", ["steady", "dvm", "euler"])
def test_the_log_names_the_model_and_the_domains_kn(method):
    changes = {"method": method, "domain.x": [0, 4], "gas.collision": "es-bgk", "initial.0.rho": 2}
    solve(PLATES, "out", changes | ({"boundaries": "specular"} if method == "euler" else {}))
    assert re.search(
        r"es-bgk collisions.*the domain's Kn = 0.025 ", Path("out/run.log").read_text()
    )


def test_the_domains_kn_counts_the_free_paths_of_all_its_gas():
    said = cli_here("check", CASES["shock_tube"])
    assert f"bgk collisions with Pr = 1; the domain's Kn = {0.05 / (1.5 * 7 + 1.5):.4g} " in said


@pytest.mark.parametrize(
    "slip",
    [
        "domain.x=[0, 800]",
        "domain.x=[0, 2e-3]",
        "initial.0.rho=300",
        "initial.0.theta=400",
    ],
)
@pytest.mark.parametrize("gas", ["{kn: 0.2}", "{kn: 0.2, relaxation: vhs}", "{kn: 0.2 + 0*x}"])
def test_a_kn_that_is_not_the_domains_is_warned_of(slip, gas):
    said = checked(PLATES, slip, f"gas={gas}")
    said = checked(PLATES, slip, f"gas={gas}", advice_in(said.partition("warning: gas.kn")[2])[0])
    assert "the domain's Kn = 0.2 " in said
    assert "warning" not in said


def test_the_advice_on_kn_gives_the_flow_of_the_unit_gap():
    def stress(overrides):
        return solve(PLATES, "out", overrides).summary["walls"]["left"]["shear_stress"]

    wide = {"domain.x": [0, 800]}
    (warning,) = solve(PLATES, "out", wide).summary["warnings"]
    plain, spheres = (stress(wide | parse_settings([each])) for each in advice_in(warning))
    assert plain == pytest.approx(stress({}), rel=1e-4)
    hard = {"gas.relaxation": "vhs", "gas.omega": 0.5}
    assert spheres == pytest.approx(stress(hard), rel=1e-3)


def test_gas_that_fills_an_empty_domain_sets_its_kn():
    filling = "initial.0.rho=1e-4", "boundaries.left={type: reservoir, rho: 1, T: 1}"
    assert "warning" not in checked(PLATES, *filling)


@pytest.mark.parametrize("name", CASES)
def test_no_example_draws_a_warning_before_it_runs(name):
    assert "warning" not in cli_here("check", CASES[name])


@pytest.mark.parametrize(("given", "missing"), [("left", "right"), ("right", "left")])
@pytest.mark.parametrize("kind", ["wall", "specular"])
def test_an_end_that_is_left_out_beside_a_wall(given, missing, kind):
    case = PLATES | {"method": "hybrid", "boundaries": {given: kind}}
    said = checked(case)
    assert f"boundaries.{missing} is not given, so it is an outflow" in said
    opened, closed = advice_in(said)
    assert "warning" not in checked(case, opened) + checked(case, closed)


def test_an_end_that_is_left_out_beside_a_vacuum_is_only_named():
    said = checked(PLATES | {"method": "hybrid", "boundaries": {"right": "vacuum"}})
    assert "# boundaries.left is not given, so it is an outflow" in said
    assert "warning" not in said


@pytest.mark.parametrize("ends", ["wall", "specular"])
def test_a_run_of_very_many_steps_says_so_first(ends):
    case = PLATES | {"method": "dvm", "boundaries": ends, "time": {"end": 1e7}}
    said = solve(case, "out", max_steps=1).summary["warnings"][0]
    assert re.search(r"up to \S+e\+0[89] steps", said)
    summary = solve(case, "out", parse_settings(advice_in(said)), max_steps=10_000).summary
    assert summary["status"] == "finished"


@pytest.mark.parametrize("length", [0.02, "2 cm"])
def test_a_named_gas_with_kn_is_told_both_ways_out(length):
    with pytest.raises(phme.InputError, match=r"SI units, drop kn .* keep kn and drop name"):
        solve(NEON, "out", {"gas.kn": 0.1, "domain.x": [0, length]})
