"""Unit tests that run on several ranks at once, under pytest-mpi."""

import h5py
import numpy as np
import pytest
from helpers import CASES, SMALL, assert_same_run
from mpi4py import MPI

import phme
from phme.parallel import team as team_module
from phme.parallel.halo import halo_exchange
from phme.parallel.migration import migrate, send_to_owners
from phme.parallel.partition import balanced_edges, distance_to_kinetic, even_edges
from phme.parallel.team import Team
from phme.ragged import Ragged
from phme.storage.checksum import combined, partial_checksum
from phme.storage.slabs import Slab, write_slabs

pytestmark = [pytest.mark.mpi(min_size=2), pytest.mark.timeout(500)]


@pytest.fixture
def team():
    return Team(MPI.COMM_WORLD)


@pytest.fixture
def shared(team, tmp_path):
    return team.on_root(lambda: tmp_path)


@pytest.mark.parametrize("periodic", [False, True])
def test_halos_of_any_length_reach_the_right_side(team, periodic):
    inboxes = np.full((2, 20), -1.0)
    outboxes = np.array([[10.0 * team.rank + side] * 20 for side in range(2)])
    halo_exchange(team, periodic, inboxes, outboxes, np.array([2.0, 3.0]) + team.rank)()
    for side, neighbour in enumerate((team.rank - 1, team.rank + 1)):
        rank = neighbour % team.size
        expected = (
            [10 * rank + 1 - side] * (3 - side + rank) if periodic or rank == neighbour else []
        )
        assert inboxes[side][inboxes[side] >= 0].tolist() == expected


class Numbered:
    """Cell i holds its number, 1 + i % 5 times."""

    def __init__(self, start, stop):
        self.cells = {i: [float(i)] * (1 + i % 5) for i in range(start, stop)}

    def own(self, start, stop):
        self.cells = {i: self.cells.get(i) for i in range(start, stop)}

    def pack(self, start, stop):
        cells = [self.cells[i] for i in range(start, stop)]
        return Ragged(np.array(list(map(len, cells)), float), np.concatenate(cells))

    def unpack(self, start, cells):
        for i, values in enumerate(
            np.split(cells.values, np.cumsum(cells.lengths).astype(int))[:-1], start
        ):
            self.cells[i] = values.tolist()


def test_cells_migrate_past_neighbours_in_small_messages(team, monkeypatch):
    monkeypatch.setattr(team_module, "MESSAGE_BYTES", 64)
    old = np.array([*range(0, 2 * team.size, 2), 100])
    new = 100 - old[::-1]
    cells = Numbered(*old[team.rank : team.rank + 2])
    migrate(team, cells, old, new)
    assert cells.cells == Numbered(*new[team.rank : team.rank + 2]).cells


def test_rows_go_to_the_owners_of_their_cells(team):
    edges = even_edges(30, team.size)
    rows = np.column_stack([np.arange(30.0), np.full(30, team.rank)])
    mine = send_to_owners(team, rows, rows[:, 0], edges)
    assert sorted(map(tuple, mine)) == [
        (c, r) for c in range(*edges[team.rank : team.rank + 2]) for r in range(team.size)
    ]


@pytest.mark.parametrize("seed", range(5))
def test_the_partition_is_the_same_as_with_the_whole_grid(team, seed):
    kinetic = np.random.default_rng(seed).random(200) < 0.02 * seed
    start, stop = even_edges(200, team.size)[team.rank : team.rank + 2]
    costs = 1.0 + 7 * kinetic
    edges = balanced_edges(team, costs[start:stop], start, team.size)
    assert np.abs(np.add.reduceat(costs, edges[:-1]) - costs.sum() / team.size).max() <= 8
    assert np.array_equal(edges, balanced_edges(Team(), costs, 0, team.size))
    whole = distance_to_kinetic(Team(), kinetic, 0)
    assert np.array_equal(distance_to_kinetic(team, kinetic[start:stop], start), whole[start:stop])


def test_a_checksum_does_not_depend_on_the_cut_but_on_the_order(team):
    values = np.random.default_rng(0).random(100_000)
    start, stop = even_edges(len(values), team.size)[team.rank : team.rank + 2]
    shared = combined(team.collect(partial_checksum(values[start:stop], start)))
    assert (
        shared
        == combined([partial_checksum(values, 0)])
        != combined([partial_checksum(values[::-1], 0)])
    )


def test_slabs_may_be_uneven_or_empty(team, shared):
    path = shared / "with: colon" / "file.h5"
    team.on_root(path.parent.mkdir)
    slabs = {
        "uneven": np.full(team.rank, team.rank),
        "last": np.ones((team.rank == team.size - 1 and 1) or 0),
        "none": np.zeros(0),
    }
    write_slabs(team, path, {name: Slab(values) for name, values in slabs.items()}, {"answer": 42})
    with h5py.File(path, locking=False) as file:
        assert file["uneven"][:].tolist() == [
            rank for rank in range(team.size) for _ in range(rank)
        ]
        assert (file["last"][:].tolist(), len(file["none"]), file.attrs["answer"]) == ([1], 0, 42)


def test_an_error_on_one_rank_is_raised_on_all(team):
    def fail_on_the_last():
        if team.rank == team.size - 1:
            raise phme.InputError("only here")

    with pytest.raises(phme.InputError, match="only here"):
        team.together(fail_on_the_last)
    with pytest.raises(phme.InputError, match=r"gas\.kn"):
        phme.run(CASES["shock_tube"], overrides={"gas.kn": -1})


def test_run_on_sub_communicators(team, shared):
    group = min(team.rank, 1)
    result = phme.run(
        CASES["shock_tube"],
        shared / str(group),
        overrides=SMALL,
        comm=team.comm.Split(group),
        quiet=True,
    )
    assert result.summary["ranks"] == (team.size - 1 if group else 1)
    assert (
        phme.run(CASES["shock_tube"], shared / "all", overrides=SMALL, quiet=True).summary["ranks"]
        == team.size
    )
    assert_same_run(shared / "0", shared / "1")


@pytest.mark.large
def test_more_than_2_gib(team, shared):
    count = 2**28 + 5
    values = np.arange(count, dtype=float) if team.rank == 0 else np.empty(count * (team.rank == 1))
    team.swap({1: values} if team.rank == 0 else {}, {0: values} if team.rank == 1 else {})
    write_slabs(team, shared / "big.h5", {"values": Slab(values if team.rank else values[:1])}, {})
    with h5py.File(shared / "big.h5", locking=False) as file:
        assert file["values"][[1, 2**27 + 1, count]].tolist() == [0, 2**27, count - 1]
    team.comm.Barrier()
    team.on_root((shared / "big.h5").unlink)
