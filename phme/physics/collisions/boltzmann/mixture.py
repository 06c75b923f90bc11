"""The Boltzmann operator of a mixture: a chain of kernels, one for each ordered pair of species.

Each species has its own velocities and basis, and each pair its own period in v.
"""

import functools
import math
from collections.abc import Sequence
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from phme.jit.binding import Compile, KernelSpec, bind
from phme.jit.call import Call
from phme.jit.memory import row_table
from phme.physics.collisions.boltzmann.assembly import (
    KERNEL,
    Tables,
    collision_record,
    multiply_adds,
    share_party,
    table_size,
    tapered,
)
from phme.physics.collisions.boltzmann.balance import TOTALS, Balance
from phme.physics.collisions.boltzmann.basis import Span, TransverseBasis
from phme.physics.collisions.boltzmann.cache import tables_for
from phme.physics.collisions.boltzmann.operator import (
    Maxwellians,
    Operator,
    Space,
    State,
    blocks_for,
    load,
    result_of,
)
from phme.physics.collisions.boltzmann.records import Collision, Party
from phme.physics.collisions.boltzmann.resolution import modes_for
from phme.physics.collisions.boltzmann.tables import Modes, Partner, scratch_size
from phme.physics.mixture import Mixture, Pair
from phme.physics.molecules import Molecules

BALANCE = KernelSpec(f"{__package__}.balance:balance", f"{__name__}:trial")


class Reach(NamedTuple):
    """What one species needs of the modes."""

    wave: float  # the last k
    hottest: float  # θ
    width: float  # of its range of velocities


class Sizes(NamedTuple):
    spans: tuple[Span, ...]
    modes: tuple[Modes, ...]  # of each ordered pair

    def _pairs(self) -> list[tuple[int, int, Modes]]:
        return [(*divmod(n, len(self.spans)), modes) for n, modes in enumerate(self.modes)]

    @property
    def told(self) -> dict[str, int]:
        """The largest of each, for the summary."""
        functions, top = max(span.functions for span in self.spans), max(m.top for m in self.modes)
        return {"transverse_functions": functions, "modes": top + 1}

    @property
    def table_bytes(self) -> int:
        counts = [span.functions for span in self.spans]
        return 8 * sum(table_size(counts[a], modes, counts[b]) for a, b, modes in self._pairs())

    def scratch_bytes(self, mixture: Mixture) -> int:
        return 8 * max(
            scratch_size(
                mixture.pairs[a][b].molecules, self.spans[a], None if a == b else self.spans[b]
            )
            for a, b, _ in self._pairs()
        )

    def multiply_adds(self, velocities: Sequence[int]) -> int:
        counts = [span.functions for span in self.spans]
        return sum(multiply_adds(counts[a], modes, velocities[a]) for a, _, modes in self._pairs())


def sizes_for(
    spans: Sequence[Span], reaches: Sequence[Reach], streams: float, digits: float
) -> Sizes:
    """`streams` is the spread of u."""
    found = []
    for (a, own), (b, other) in product(enumerate(reaches), repeat=2):
        hot = 0.5 * (own.hottest + other.hottest)
        ends = np.array([0.0, max(own.width, other.width)])
        cold = min(spans[a].coldest, spans[b].coldest)
        top, half, _ = modes_for(own.wave * math.sqrt(cold), cold, hot, streams, ends, digits)
        found.append(Modes(top, half, None if a == b else math.ceil(other.wave * half / math.pi)))
    return Sizes(tuple(spans), tuple(found))


def mixture_tables(
    mixture: Mixture, bases: Sequence[TransverseBasis], sizes: Sizes
) -> list[Tables]:
    found = []
    for (a, b), modes in zip(product(range(mixture.count), repeat=2), sizes.modes, strict=True):
        molecules = mixture.pairs[a][b].molecules
        partner = None if a == b else Partner(bases[b], mixture.share(a, b))
        gain, loss = tapered(tables_for(molecules, bases[a], modes, partner), modes)
        strength = mixture.rate(a, b, 1.0) / float(molecules.rate(np.array(1.0)))
        found.append(Tables(strength * gain, strength * loss))
    return found


class Chain:
    """`collide()` gives each party the rate of change of its f."""

    def __init__(
        self, parties: Sequence[Party], sizes: Sizes, tables: Sequence[Tables], compiled: Compile
    ) -> None:
        self._links: list[Collision | Balance] = []
        pairs = product(parties, repeat=2)
        for (own, partner), modes, each in zip(pairs, sizes.modes, tables, strict=True):
            collision = collision_record(own, partner, modes, each)
            collision.adding = partner is not parties[0]
            self._links.append(collision)
        totals = row_table(TOTALS * int(parties[0].blocks[0]))
        for sharing, party in product((False, True), parties):
            balance = Balance()
            share_party(party, balance.party)
            balance.totals, balance.first, balance.sharing = totals, party is parties[0], sharing
            self._links.append(balance)

        def bound(link: Collision | Balance) -> Call:
            return bind(KERNEL if isinstance(link, Collision) else BALANCE, compiled, link)

        for link, following in pairwise(self._links):
            link.goes_on, link.then = True, bound(following)
        self.collide = bound(self._links[0])


class MixtureOperator:
    """For so many cells. Each f is shaped (velocities, cells, functions)."""

    def __init__(
        self, mixture: Mixture, spaces: Sequence[Space], sizes: Sizes, cells: int, compiled: Compile
    ) -> None:
        self._cells, blocks = cells, blocks_for(cells)
        self._parties = [space.party(blocks) for space in spaces]
        tables = mixture_tables(mixture, [space.basis for space in spaces], sizes)
        self._chain = Chain(self._parties, sizes, tables, compiled)

    def __call__(
        self, f: Sequence[np.ndarray], equilibria: Sequence[Maxwellians]
    ) -> list[np.ndarray]:
        for each in zip(self._parties, f, equilibria, strict=True):
            load(*each)
        self._chain.collide()
        return [result_of(party, self._cells) for party in self._parties]


def trial(spec: KernelSpec, compiled: Compile) -> np.ndarray:
    """Two beams with shear, alone and beside another species, on far too few modes."""
    compiled, molecules = functools.cache(compiled), Molecules(0.7)
    span, like, unlike = Span(3, 0.7, 1.5, -0.5, 0.5), Modes(1, 4.0), Modes(1, 4.0, 2)
    basis, quadrature = TransverseBasis(span), (np.linspace(-3, 3, 5), np.full(5, 1.5))
    single = Operator(basis, like, tables_for(molecules, basis, like), quadrature, compiled)
    beams = [State(*np.array([[1, 2], [u, 0], [1, 0.8], [u, 0.1]])) for u in (-0.4, 0.5)]
    f = [single.maxwellians(beam).values() for beam in beams]
    rest = single.maxwellians(single.state_of(f[0] + f[1]))
    mixture = Mixture(("a", "b"), (1.0, 1.2), ((Pair(molecules, 1.0),) * 2,) * 2)
    sizes = Sizes((span, span), (like, unlike, unlike, like))
    mixed = MixtureOperator(mixture, [single, single], sizes, 2, compiled)(f, [rest, rest])
    return np.ravel([single(f[0] + f[1], rest), *mixed])
