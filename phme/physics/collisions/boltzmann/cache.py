"""Keep on disk the tables that take seconds to build, beside the compiled kernels."""

import contextlib
import hashlib
import os

import numpy as np

from phme.jit.cache import cache_folder, read_checked, source_digest, write_checked
from phme.physics.collisions.boltzmann.assembly import Tables, build_tables, table_size
from phme.physics.collisions.boltzmann.basis import TransverseBasis
from phme.physics.collisions.boltzmann.tables import Modes, Partner
from phme.physics.molecules import Molecules

_SMALLEST = 2_000_000  # doubles; a smaller table is built in a fraction of a second
_MOST_BYTES = 1e9  # of all tables together. Those that were used longest ago give way


def tables_for(
    molecules: Molecules, basis: TransverseBasis, modes: Modes, partner: Partner | None = None
) -> Tables:
    """A damaged file, or a folder that cannot be written, costs only the time to build them."""
    other = partner.basis if partner else basis
    if (size := table_size(basis.count, modes, other.count)) < _SMALLEST:
        return build_tables(molecules, basis, modes, partner)
    # The signs of the basis's functions are LAPACK's to choose.
    described = repr((molecules, basis.span, modes)).encode() + basis.from_gaussians.tobytes()
    if partner:
        described += repr((partner.share, other.span)).encode() + other.from_gaussians.tobytes()
    key = hashlib.sha256(source_digest(build_tables.__module__) + described).hexdigest()[:32]
    path = cache_folder() / f"{key}.table"
    if content := read_checked(path):
        with contextlib.suppress(OSError):
            os.utime(path)
        values = np.frombuffer(content)
        return Tables(values[:size], values[size:])
    tables = build_tables(molecules, basis, modes, partner)
    with contextlib.suppress(OSError):
        write_checked(path, *(table.data for table in tables))
        _make_room()
    return tables


def _make_room() -> None:
    total, found = 0, [(path.stat(), path) for path in cache_folder().glob("*.table")]
    for status, path in sorted(found, key=lambda each: -each[0].st_mtime):
        if (total := total + status.st_size) > _MOST_BYTES:
            path.unlink(missing_ok=True)
