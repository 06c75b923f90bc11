"""The address space that the cells and their copy take."""

import resource
from pathlib import Path

import numpy as np
import pytest

from phme.cells.blocks import Blocks
from phme.cells.layout import CellLayout, series_names
from phme.cells.store import CellStore
from phme.jit.cache import object_code
from phme.ragged import Ragged


def address_space():
    return int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()


def store_of(rows):
    layout = CellLayout(("g", "h"), series_names(("g", "h"), 1), (), rows // 2 - 2)
    return CellStore(Blocks(), layout, np.ones_like, lambda spec: object_code(spec, print))


def test_the_copy_has_room_only_for_the_wide_cells_that_there_are():
    rows, cells = 4000, 20_000
    store = store_of(rows)
    before = address_space()
    store.own(0, cells)
    for wide in (1, 100, 700):
        lengths = np.where(np.arange(cells) < wide, rows, 4.0)
        values = np.arange(lengths.sum())
        store.unpack(0, Ragged(lengths, values))
        store.save()
        store.unpack(0, Ragged(lengths, 0 * values))
        store.restore()
        assert np.array_equal(store.pack(0, cells).values, values)
    assert address_space() - before < 1.7 * 8 * rows * cells


def test_a_refusal_of_address_space_names_its_cause():
    store, limits = store_of(40_000), resource.getrlimit(resource.RLIMIT_AS)
    resource.setrlimit(resource.RLIMIT_AS, (address_space() + 10**9, limits[1]))
    try:
        with pytest.raises(MemoryError, match=r"need 8\S* GB of address space.*ulimit -v"):
            store.own(0, 20_000)
        store.own(0, 2000)  # as on ten ranks
    finally:
        resource.setrlimit(resource.RLIMIT_AS, limits)
