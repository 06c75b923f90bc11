"""The Boltzmann operator against what is known of it exactly."""

import functools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from phme.jit.cache import object_code
from phme.physics.collisions.boltzmann import cache
from phme.physics.collisions.boltzmann.assembly import build_tables
from phme.physics.collisions.boltzmann.basis import Span, TransverseBasis
from phme.physics.collisions.boltzmann.operator import Operator, State
from phme.physics.collisions.boltzmann.tables import Modes
from phme.physics.molecules import Molecules

# Pekeris and Alterman's values for hard spheres, over the first approximations.
VISCOSITY, CONDUCTIVITY = 1.016034, 1.025218
PLAIN, SHEARED = Span(6, 0.6, 1.6), Span(5, 0.7, 1.5, -0.6, 0.6, 4)
MODES, SPEEDS = Modes(17, 8.0), np.linspace(-7.8, 7.8, 40)
V, STEP = SPEEDS[:, None], SPEEDS[1] - SPEEDS[0]


@functools.cache
def operator_for(omega, alpha=1.0, span=PLAIN):
    basis = TransverseBasis(span)
    tables, quadrature = (
        build_tables(Molecules(omega, alpha), basis, MODES),
        (SPEEDS, STEP + 0 * SPEEDS),
    )
    return Operator(basis, MODES, tables, quadrature, lambda spec: object_code(spec, print))


def maxwellian(operator, rho=1.0, u=0.0, theta=1.0, uy=0.0):
    return operator.maxwellians(State(*np.array([[rho], [u], [theta], [uy]]))).values()[:, 0]


def collide(operator, f):
    cells = f if f.ndim == 3 else f[:, None]
    return operator(cells, operator.maxwellians(operator.state_of(cells))).reshape(f.shape)


def invariants(operator):
    g, h, j, *_ = operator.basis.reduced
    return STEP * np.array([g + 0 * V, V * g, j + 0 * V, 0.5 * V * V * g + h])


def transport_coefficients(operator):
    """Chapman and Enskog's integral equations, solved on the operator's own grid."""
    rest, small = maxwellian(operator), 1e-5
    units = small * np.eye(rest.size).reshape(-1, *rest.shape).swapaxes(0, 1)
    ahead, behind = (collide(operator, rest[:, None] + sign * units) for sign in (1, -1))
    linear = ((ahead - behind) / (2 * small)).swapaxes(0, 1).reshape(rest.size, -1).T
    kept = invariants(operator)

    def fluxes(source):
        matrix = np.vstack([linear, kept.reshape(4, -1)])
        f = np.linalg.lstsq(matrix, np.append(source, np.zeros(4)), 1e-10)[0].reshape(rest.shape)
        return -(kept * V * f).sum(axis=(1, 2))

    def slope(name, value):
        above, below = (maxwellian(operator, **{name: value + h}) for h in (1e-4, -1e-4))
        return (above - below) / 2e-4

    warmer = slope("theta", 1.0)
    normal = 0.75 * fluxes((V * V - 1) * rest - (2 / 3) * warmer)[1]
    shear = fluxes(V * slope("uy", 0.0))[2] if operator.basis.span.sheared else normal
    return normal, shear, fluxes(V * (warmer - rest))[3]


def test_sonines_expansion_gives_the_known_factors():
    hard, maxwell = Molecules(0.5), Molecules(1.0, 1.4)
    assert hard.viscosity_factor == pytest.approx(VISCOSITY, abs=2e-6)
    assert hard.conductivity_factor == pytest.approx(CONDUCTIVITY, abs=3e-6)
    assert (maxwell.viscosity_factor, maxwell.prandtl) == pytest.approx((1, 2 / 3), abs=1e-12)


@pytest.mark.parametrize("span", [PLAIN, SHEARED], ids=["plain", "sheared"])
def test_hard_spheres_have_their_viscosity_and_conductivity(span):
    # B = π d² g, and the first approximation is 5/(16 √π d²).
    first = 5 * np.sqrt(np.pi) / (16 * Molecules(0.5).rate(np.array(1.0)))
    normal, shear, conductivity = transport_coefficients(operator_for(0.5, 1.0, span))
    assert np.array([normal, shear]) / first == pytest.approx(VISCOSITY, abs=2e-4)
    assert conductivity / (3.75 * first) == pytest.approx(CONDUCTIVITY, abs=2e-4)


@pytest.mark.parametrize(
    ("omega", "alpha", "span"), [(1, 1, PLAIN), (0.7, 3, PLAIN), (0.81, 1.4, SHEARED)]
)
def test_soft_spheres_have_the_viscosity_that_is_asked_for(omega, alpha, span):
    found = transport_coefficients(operator_for(omega, alpha, span))
    assert found == pytest.approx((1, 1, 2.5 / Molecules(omega, alpha).prandtl), rel=2e-4)


@pytest.mark.parametrize("alpha", [1.0, 1.4])
def test_the_solution_of_bobylev_krook_and_wu(alpha):
    """f = M + (1 - K) ∂M/∂θ at θ = K, with dK/dt = (1 - K) p/(3μ), for any scattering."""
    operator, k, h = operator_for(1.0, alpha, Span(7, 0.5, 1.3)), 0.7, 1e-3
    colder, middle, warmer = (maxwellian(operator, theta=k + step) for step in (-h, 0, h))
    f = middle + (1 - k) * (warmer - colder) / (2 * h)
    exact = (1 - k) ** 2 / 3 * (warmer - 2 * middle + colder) / h**2
    for function in operator.basis.reduced[:2]:
        expected = exact @ function
        assert collide(operator, f) @ function == pytest.approx(
            expected, abs=3e-4 * abs(expected).max()
        )


def test_a_harmonic_of_rank_four_feels_the_scattering_law():
    """Maxwell's molecules relax it at B ⟨1 - cos⁴(χ/2) P₄(cos χ/2) - the same for sines⟩."""
    alpha, (impact, weights) = 1.4, np.polynomial.legendre.leggauss(200)
    cosine = (0.5 * (impact + 1)) ** (0.5 / alpha)
    kept = sum(c**4 * np.polynomial.Legendre.basis(4)(c) for c in (cosine, np.sqrt(1 - cosine**2)))
    rate = Molecules(1.0, alpha).rate(np.array(1.0)) * (1 - 0.5 * weights @ kept)
    operator = operator_for(1.0, alpha)
    basis = operator.basis
    # v⁴ - 3 v² v⊥² + ⅜ v⊥⁴, for the disturbance He₄(v) M. A Gaussian has ⟨v⊥⁴⟩ = 8 s².
    weight = (
        V**4 * basis.reduced.g
        - 6 * V**2 * basis.reduced.h
        + 3 * basis.variances**2 @ basis.from_gaussians
    )
    change = 1e-5 * (V**4 - 6 * V**2 + 3) * maxwellian(operator)
    decay = (
        -(weight * collide(operator, maxwellian(operator) + change)).sum() / (weight * change).sum()
    )
    assert decay == pytest.approx(rate, rel=3e-4)


beams = st.lists(
    st.tuples(st.floats(0.1, 2), st.floats(-1, 1), st.floats(0.7, 1.4), st.floats(-0.5, 0.5)),
    min_size=2,
    max_size=3,
)


@settings(derandomize=True, max_examples=20, deadline=None)
@given(beams)
def test_it_conserves_to_round_off(beams):
    operator = operator_for(0.81, 1.4, SHEARED)
    change = collide(operator, sum(maxwellian(operator, *beam) for beam in beams))
    assert np.abs((invariants(operator) * change).sum(axis=(1, 2))).max() < 1e-14


@settings(derandomize=True, max_examples=10, deadline=None)
@given(beams)
def test_a_maxwellian_stays(beams):
    operator = operator_for(0.5, 1.0, SHEARED)
    f = maxwellian(operator, *beams[0])
    assert np.abs(collide(operator, f) @ operator.basis.reduced.g).max() < 1e-12


def test_no_bit_depends_on_the_other_cells():
    operator, states = operator_for(0.5), np.random.default_rng(1).uniform(0.7, 1.3, (2, 21, 3))
    f = sum(np.stack([maxwellian(operator, *state) for state in beam], axis=1) for beam in states)
    along, across = equilibria = operator.maxwellians(operator.state_of(f))
    whole = operator(f, equilibria)
    for cells in (slice(3, 4), slice(5, 19)):
        own = equilibria._replace(along=along[:, cells], across=across[cells])
        assert np.array_equal(operator(f[:, cells], own), whole[:, cells])


def test_slow_tables_are_cached_within_a_limit_and_built_again_if_damaged(tmp_path, monkeypatch):
    monkeypatch.setenv("PHME_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(cache, "_SMALLEST", 0)
    wanted = Molecules(0.5), TransverseBasis(PLAIN), MODES
    built = np.concatenate(cache.tables_for(*wanted), axis=None)
    (path,) = tmp_path.glob("*.table")
    with monkeypatch.context() as patch:
        patch.setattr(cache, "build_tables", functools.wraps(build_tables)(lambda *_: 1 / 0))
        assert np.array_equal(np.concatenate(cache.tables_for(*wanted), axis=None), built)
    path.write_bytes(path.read_bytes()[:-8] + bytes(range(8)))
    assert np.array_equal(np.concatenate(cache.tables_for(*wanted), axis=None), built)
    monkeypatch.setattr(cache, "_MOST_BYTES", 1.5 * path.stat().st_size)
    cache.tables_for(Molecules(0.6), *wanted[1:])
    assert len(list(tmp_path.glob("*.table"))) == 1
