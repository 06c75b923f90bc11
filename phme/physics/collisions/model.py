"""What the file of a relaxation model provides, and how it is found.

It has `PRANDTL`, the least and the largest number that it can give, and `relaxation(prandtl,
capacity)`. Its target is that of a model's file too: see `shakhov.py` for what that provides.
"""

import importlib
from typing import Any, NamedTuple


class Relaxation(NamedTuple):
    """The rates of a model in one gas, over that which `gas.kn` gives.

    f relaxes to the target at the common rate. A moment has another because the target holds the
    share 1 - (its rate)/(common rate) of it.
    """

    target: str
    common: float
    stress: float
    heat: float
    rotational_heat: float


def model_named(name: str) -> Any:
    return importlib.import_module(f"{__package__}.{name.replace('-', '_')}")
