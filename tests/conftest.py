import os
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import settings

from phme.parallel.launch import limit_threads

limit_threads()
os.environ.setdefault("UCX_TLS", "self,sm")
for permission in (
    "OMPI_ALLOW_RUN_AS_ROOT",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM",
    "OMPI_MCA_rmaps_base_oversubscribe",
):
    os.environ.setdefault(permission, "1")
os.environ.setdefault("PRTE_MCA_rmaps_default_mapping_policy", ":oversubscribe")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
pytest.register_assert_rewrite("helpers")

# These run under mpirun, which parallel/test_ranks.py starts.
collect_ignore = [] if "PHME_TEST_RANKS" in os.environ else ["parallel/on_ranks"]

_WHOLE_SUITE = 200
_SOLVERS = [
    *(
        (name, method)
        for name in ("couette", "heat_transfer", "shock_tube")
        for method in ("hybrid", "hme", "dvm")
    ),
    ("shock_tube", "euler"),
]


@pytest.fixture(scope="session", autouse=True)
def _warm_cache(request, tmp_path_factory):
    """Compile the solvers side by side, not one after the other as the tests come to them."""
    from helpers import CASES, cli

    def compile_for(solver):
        out = tmp_path_factory.mktemp("warm")
        cli(
            CASES[solver[0]],
            "--set",
            f"method={solver[1]}",
            "--max-steps",
            1,
            "--out",
            out,
            expect=75,
        )

    if len(request.session.items) > _WHOLE_SUITE:
        tmp_path_factory.getbasetemp()
        with ThreadPoolExecutor(min(os.cpu_count() or 1, 4)) as pool:
            list(pool.map(compile_for, _SOLVERS))


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def unbroken(tmp_path_factory):
    """The small tube, run in one go on one process."""
    from helpers import SMALL, solve

    return solve("shock_tube", tmp_path_factory.mktemp("unbroken"), SMALL).out
