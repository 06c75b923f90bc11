"""The records that Python and the kernels of every solver share. An address is an int64."""

import numpy as np

LONGEST_BATCH = 1024

# What lies beyond an end of a rank's range.
NEIGHBOUR, WRAP, OUTFLOW, MIRROR, INFLOW, WALL, RESERVOIR = range(7)

# The two numbers that all ranks reduce by maximum once per step.
SPEED, HALT = range(2)


def record(integers: str, reals: str, **nested: np.dtype) -> np.dtype:
    fields: list[tuple[str, np.dtype]] = [(name, np.dtype("i8")) for name in integers.split()]
    fields += [(name, np.dtype("f8")) for name in reals.split()]
    return np.dtype([*fields, *nested.items()], align=True)


CONSERVED = record("", "mass momentum momentum_y energy")

END = record(
    integers="""
        kind
        inbox outbox
        inflow
    """,  # addresses of ragged buffers: two halos and the inflow's cell
    reals="rho u theta uy accommodation",  # what a wall or reservoir emits
    flux=CONSERVED,  # through this end along +x: the mean over the last full Δt
)

GRID = record(
    integers="""
        cells orders inverse_kn scratch
        rows rows_per_order density_row theta_row mirror_rows mirror_signs
        first count origin
        status agreed sent loads
        step batch_start batch_end free_running crowded bad_cell
    """,
    reals="""
        dx cfl least_speed omega prandtl force_x force_y
        time target longest_step full_dt dt
    """,
    left=END,
    right=END,
    gained=CONSERVED,  # from the boundaries and the force, since the start
)

TRANSFER = record(integers="first count lengths values unpack", reals="")
