"""`python without_locks.py PHME-ARGUMENTS`: phme, in a process whose file locks fail with ENOLCK.

A seccomp filter does that, so it holds for the MPI library's own calls too.
"""

import ctypes
import errno
import fcntl
import platform
import struct
import sys

from mpi4py import MPI  # noqa: F401 - its start-up may lock files on the node's own disk

from phme.cli.main import main

FCNTL, FLOCK = {"x86_64": (72, 73), "aarch64": (25, 32)}[platform.machine()]
LOAD, IF_EQUAL, RETURN = 0x20, 0x15, 0x06
ALLOW, FAIL = 0x7FFF0000, 0x00050000
SET_NO_NEW_PRIVS, SET_SECCOMP, FILTER = 38, 22, 2

# Each row: operation, rows to skip if true and if false, and operand.
RULES = [
    (LOAD, 0, 0, 0),  # the call's number
    (IF_EQUAL, 5, 0, FLOCK),
    (IF_EQUAL, 0, 3, FCNTL),
    (LOAD, 0, 0, 24),  # its second argument
    (IF_EQUAL, 2, 0, fcntl.F_SETLK),
    (IF_EQUAL, 1, 0, fcntl.F_SETLKW),
    (RETURN, 0, 0, ALLOW),
    (RETURN, 0, 0, FAIL | errno.ENOLCK),
]

if __name__ == "__main__":
    rules = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *row) for row in RULES))
    program = struct.pack("HP", len(RULES), ctypes.addressof(rules))
    prctl, zero = ctypes.CDLL(None).prctl, ctypes.c_ulong(0)
    assert prctl(SET_NO_NEW_PRIVS, ctypes.c_ulong(1), zero, zero, zero) == 0
    assert prctl(SET_SECCOMP, ctypes.c_ulong(FILTER), program, zero, zero) == 0
    sys.exit(main())
