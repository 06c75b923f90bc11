"""Interval arithmetic on formulas, against their values."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from phme.case.formula import _FUNCTIONS, Formula
from phme.case.resolution import narrow_feature, resolve

_UNARY = [name for name, (_, count) in _FUNCTIONS.items() if count == 1]
_FORMULAS = st.recursive(
    st.sampled_from(["t", "t", "2", "3", "0.5", "(-1)"]),
    lambda inner: (
        st.builds("({} {} {})".format, inner, st.sampled_from([*"+-*/%^<>", "<=", ">="]), inner)
        | st.builds("{}({})".format, st.sampled_from([*_UNARY, "-"]), inner)
        | st.builds("{}({}, {})".format, st.sampled_from(["min", "max"]), inner, inner)
        | st.builds("where({}, {}, {})".format, inner, inner, inner)
    ),
    max_leaves=5,
)


@settings(max_examples=400)
@given(_FORMULAS, st.floats(-5, 5), st.floats(1e-3, 4))
def test_bounds_hold_every_value(text, start, width):
    formula, times = Formula(text, "t"), np.linspace(start, start + width, 101)
    low, high = formula.bounds(times[:1], times[-1:])
    values = formula(times)
    slack = 1e-9 * (1 + np.abs(values))
    assert not ((values < low - slack) | (values > high + slack))[np.isfinite(values)].any()


@pytest.mark.parametrize("text", ["1 + t - t", "sin(t)^2 + cos(t)^2", "t*exp(-t)", "sqrt(9 - t)"])
def test_wide_bounds_alone_do_not_force_tiny_pieces(text):
    assert len(resolve(Formula(text, "t"), 0, 9, positive=False).edges) < 200_000


def test_a_jump_or_a_wave_is_no_narrow_feature():
    for text in ("step(x - 0.3)", "sin(100*x)", "1 + x - x", "tanh(1e4*(x - 0.5))"):
        assert narrow_feature(Formula(text, "x"), 0, 1, 0.01) is None
    spike = Formula("1 + (abs(x - 0.3) < 1e-7)", "x")
    assert narrow_feature(spike, 0, 1, 0.01) == pytest.approx(0.3, abs=0.01)
