"""The formulas of the kernels, against numpy, scipy and closed forms."""

import functools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special

from phme.jit.binding import KernelSpec, bind
from phme.jit.compiler import compile_kernel
from phme.jit.elementary import exp_and_expm1, log
from phme.jit.memory import Rows, Table
from phme.jit.record import Record
from phme.jit.target import LANES, processor
from phme.jit.vector import holds_in_lane, in_lane, splat
from phme.physics import indicator, maxent, tables
from phme.physics.hermite import Frame, change_frame, shift_between
from phme.physics.riemann import State, behind_shock, exact_solution, pushed_temperature, star_state
from phme.physics.shear import Reduced, boosted


class Elementary(Record):
    x: float
    y: float
    exp: float
    expm1: float
    log: float


def elementary(r: Elementary):
    value, less_one = exp_and_expm1(splat(r.x))
    r.exp, r.expm1, r.log = in_lane(value, 0), in_lane(less_one, 0), in_lane(log(splat(r.y)), 0)


@functools.cache
def compiled_elementary():
    record, spec = Elementary(), KernelSpec(f"{__name__}:elementary", "")
    return record, bind(spec, lambda _: compile_kernel(spec, processor()), record)


@given(st.floats(-690, 690), st.floats(1e-300, 1e300))
def test_exp_and_log(x, y):
    record, run = compiled_elementary()
    record.x, record.y = x, y
    run()
    assert (record.exp, record.expm1, record.log) == pytest.approx(
        (math.exp(x), math.expm1(x), math.log(y)), rel=2e-15, abs=1e-300
    )


def _changed(out, f, top, u, theta, new_u, new_theta):
    old, new = Frame(splat(u), splat(theta)), Frame(splat(new_u), splat(new_theta))
    shift = shift_between(old, new, splat(top / new_theta), new.theta > 0.0)
    change_frame(Rows(out), Rows(f), top, shift)


def _raw_moments(coefficients, u, theta):
    xi, weights = special.roots_hermitenorm(30)
    top = len(coefficients) - 1
    series = sum(
        c * theta ** (-k / 2) * special.eval_hermitenorm(k, xi) for k, c in enumerate(coefficients)
    )
    return [(weights * series * (u + math.sqrt(theta) * xi) ** n).sum() for n in range(top + 1)]


@given(st.floats(0.2, 0.5), st.floats(0.6, 0.9), st.integers(0, 1000))
def test_a_change_of_frame_keeps_the_moments(new_u, new_theta, seed):
    f = np.random.default_rng(seed).normal(size=9) / tables.root_factorials(8)
    rows, out = np.repeat(f[:, None], LANES, axis=1), np.zeros((9, LANES))
    _changed(out, rows, 8, 0.0, 1.0, new_u, new_theta)
    assert _raw_moments(out[:, 0], new_u, new_theta) == pytest.approx(
        _raw_moments(f, 0, 1), abs=1e-9
    )


def _calm(rho, theta, g2, g4, h2, q, extra, eps):
    plain = indicator.departure(splat(rho), splat(theta), splat(g2), splat(g4), splat(h2), splat(q))
    b_y = indicator.scaled_heat_flux(splat(extra[2]), splat(rho), splat(theta))
    sheared = indicator.ShearDeparture(
        splat(extra[0] / (rho * theta)), splat(extra[1] / (rho * theta)), b_y
    )
    return holds_in_lane(indicator.within(plain, eps), 0), holds_in_lane(
        indicator.within_sheared(plain, sheared, eps), 0
    )


def _realizability_matrix(rho, theta, modes):
    """⟨m mᵀ⟩ by quadrature, for f = Σ f_α H_α in three dimensions."""
    nodes, weights = special.roots_hermitenorm(8)
    xi = np.array(np.meshgrid(nodes, nodes, nodes, indexing="ij"))
    f = np.einsum("i,j,k", weights, weights, weights) / (2 * math.pi) ** 1.5
    f = f * sum(
        value * theta ** (-sum(alpha) / 2) * math.prod(map(special.eval_hermitenorm, alpha, xi))
        for alpha, value in ({(0, 0, 0): rho} | modes).items()
    )
    m = np.array([np.ones_like(f), *xi, math.sqrt(2 / 3) * ((xi**2).sum(axis=0) - 3) / 2])
    return np.einsum("aijk,bijk,ijk", m, m, f) / rho


@given(st.integers(0, 10**6), st.booleans())
def test_the_indicator_against_an_eigensolver(seed, shear):
    generator = np.random.default_rng(seed)
    rho, theta = generator.uniform(0.3, 3, 2)
    g2, g3, g4, f120, f220, xy, anisotropy, f210 = (
        generator.normal(size=8) * 0.01 * ([1] * 5 + [shear] * 3)
    )
    modes = {(2, 0, 0): g2, (0, 2, 0): (anisotropy - g2) / 2, (0, 0, 2): (-anisotropy - g2) / 2}
    modes |= {
        (3, 0, 0): g3,
        (4, 0, 0): g4,
        (1, 2, 0): f120,
        (2, 2, 0): f220,
        (1, 1, 0): xy,
        (2, 1, 0): f210,
    }
    distance = np.abs(np.linalg.eigvalsh(_realizability_matrix(rho, theta, modes)) - 1).max()
    state = rho, theta, g2, g4, theta * g2 + f220, 3 * g3 + f120, (xy, anisotropy, f210)
    assert _calm(*state, distance * (1 + 1e-8))[shear]
    assert not _calm(*state, distance * (1 - 1e-8))[shear]


@np.errstate(all="ignore")
def _maxent(quadrature, space, target, out):
    work = maxent.workspace(Table(quadrature), len(out) - 1, Table(space))
    for i in range(5):
        work.target[i] = target[i]
    solved = maxent.solve(work)
    for k in range(len(out)):
        out[k] = maxent.coefficient(work, k)
    for i in range(5):
        target[i] = work.multipliers[i]
    return solved, target


def _closure(a2, a3, a4):
    quadrature, space, out = (
        tables.maxent_quadrature(80),
        np.zeros(2 * tables.MAXENT_NODES),
        np.zeros(81),
    )
    solved, multipliers = _maxent(quadrature, space, np.array([0, 0, a2, a3, a4], float), out)
    return solved, multipliers, out


@given(*[st.floats(-0.1, 0.1)] * 3)
def test_maximum_entropy_has_the_given_moments(a2, a3, a4):
    solved, multipliers, coefficients = _closure(a2, a3, a4)
    xi = np.linspace(-5, 5, 8001)
    basis = np.array(
        [special.eval_hermitenorm(k, xi) / math.sqrt(math.factorial(k)) for k in range(13)]
    )
    excess = np.exp(-(xi**2) / 2) / math.sqrt(2 * math.pi) * np.expm1(multipliers @ basis[:5])
    moments = integrate.simpson(excess * basis, x=xi)
    assert solved
    assert moments[:5] == pytest.approx([0, 0, a2, a3, a4], abs=1e-8)
    assert coefficients[:13] == pytest.approx(moments, abs=1e-8)


@pytest.mark.parametrize("kurtosis", [1e-12, 1e-4, 1e-2, 0.2])
def test_maximum_entropy_stays_bounded_without_skewness(kurtosis):
    solved, _, coefficients = _closure(0, 0, kurtosis)
    assert solved
    assert coefficients[4] == pytest.approx(kurtosis, rel=1e-6, abs=0)
    assert 0 < np.abs(coefficients[5:]).max() < 2 * kurtosis


def test_maximum_entropy_of_a_maxwellian_is_exactly_zero_and_of_nonsense_fails():
    solved, _, coefficients = _closure(0, 0, 0)
    assert solved
    assert not coefficients.any()
    assert not _closure(-5, 0, 0)[0]


def test_hermite_tables():
    for order in (4, 40, 200):
        assert tables.fastest_wave(order) == pytest.approx(
            special.roots_hermitenorm(order + 1)[0][-1]
        )


@given(st.floats(-3, 3))
def test_a_boost_is_a_shift_of_every_particle(shift):
    v2, v3 = np.random.default_rng(0).normal(size=(2, 20))

    def reduced(v2):
        energy = (v2**2 + v3**2) / 2
        skew = (v2**2 - v3**2).sum() / 2
        return Reduced(20.0, energy.sum(), v2.sum(), skew, (v2 * energy).sum(), 7.0)

    assert boosted(reduced(v2), shift) == pytest.approx(reduced(v2 + shift), abs=1e-10)


def test_the_star_state_of_the_shock_tube():
    assert star_state(State(7, 0, 7), State(1, 0, 1)) == pytest.approx(
        (2.402484, 0.745765), abs=1e-6
    )


@given(*[st.floats(0.2, 5)] * 4, st.floats(-2, 2))
def test_the_riemann_solution_conserves(rho_left, p_left, rho_right, p_right, u):
    def amounts_and_fluxes(rho, u, p):
        energy = 1.5 * p + 0.5 * rho * u * u
        return np.array([rho, rho * u, energy]), np.array(
            [rho * u, rho * u * u + p, u * (energy + p)]
        )

    left, right = State(rho_left, u, p_left), State(rho_right, -u, p_right)
    exact = exact_solution(left, right, (np.arange(100_000) + 0.5) * 3e-4 - 15)
    (a, into), (b, out_of) = amounts_and_fluxes(*left[:3]), amounts_and_fluxes(*right[:3])
    total = (
        amounts_and_fluxes(exact["rho"], exact["u"], exact["rho"] * exact["theta"])[0].sum(axis=1)
        * 3e-4
    )
    assert total == pytest.approx(15 * (a + b) + into - out_of, abs=0.03)


def test_shock_relations_at_mach_8():
    upstream = State(1, 8 * math.sqrt(5 / 3), 1)
    downstream = behind_shock(upstream)
    assert (downstream.rho, downstream.theta) == pytest.approx((3.8209, 20.872), rel=1e-4)
    assert pushed_temperature(1, upstream.u - downstream.u) == pytest.approx(downstream.theta)
