import re
import sys
from pathlib import Path

import pytest
from helpers import finish, launch, summary, tube

from phme.jit.target import processor
from phme.parallel.launch import mpi_launcher


@pytest.mark.parallel
@pytest.mark.long
def test_a_second_kind_of_processor_says_that_it_compiles_and_is_named():
    second_is_generic = (
        '[ "${PMI_RANK:-$OMPI_COMM_WORLD_RANK}" = 0 ] ||'
        ' export NUMBA_CPU_NAME=generic PHME_CACHE_DIR=cache; exec "$@"'
    )
    words = ["sh", "-c", second_is_generic, "-", sys.executable, "-m", "phme"]
    words += map(str, tube("out", {"method": "euler"}))
    said, _ = finish(launch([*mpi_launcher(), "-n", "3", *words]))
    log = Path("out/run.log").read_text()
    for text in (said, log):
        assert re.findall(r"rank (\d) on \S+: compiling \S+euler\S+ for generic", text) == ["1"]
    assert f"processor {processor()[0]} and generic" in log
    assert summary("out")["processors"] == [processor()[0], "generic"]
