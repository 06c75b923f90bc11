"""The cases that the tests of mixtures share."""

TWIN = {"molar_mass": 0.04, "diameter": 4e-10, "omega": 0.8}
GAS_CONSTANT = 8.314462618


def blend(helium, **state):
    return {"T": 300, "fractions": {"helium": helium, "argon": 1 - helium}} | state


def plates(width, left=None, right=None, **more):
    """Equal parts of helium and argon at 100 Pa, where δ is 8.8 for each mm."""
    ends = {"left": left or {"T": 250}, "right": right or {"T": 350}}
    return {
        "method": "steady",
        "domain": {"x": [0, width], "cells": 30},
        "gas": {"species": ["helium", "argon"]},
        "initial": [blend(0.5, p=100)],
        "boundaries": {side: {"type": "wall"} | end for side, end in ends.items()},
    } | more


def tube(number=4e21, cells=48, **more):
    return {
        "domain": {"x": [0, 0.03], "cells": cells},
        "gas": {"species": ["helium", "argon"]},
        "initial": [blend(1, n=number), blend(0, n=number / 4, x=[0.015, 0.03])],
        "boundaries": "specular",
        "time": {"end": 6e-6},
    } | more


def as_one_gas_and_as_twins(case):
    def plain(state):
        return {key: value for key, value in state.items() if key != "fractions"}

    states = [plain(state) for state in case["initial"]]
    one = {"gas": TWIN | {"collision": "boltzmann"}, "initial": states}
    states = [state | {"fractions": {"a": 0.3, "b": 0.7}} for state in states]
    return case | one, case | {"gas": {"species": {"a": TWIN, "b": TWIN}}, "initial": states}
