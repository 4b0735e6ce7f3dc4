"""The limit on BLAS's threads holds while anyone needs it, and no longer."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
import scipy.linalg  # noqa: F401
from threadpoolctl import threadpool_info, threadpool_limits

from pagerank._support.blas import one_blas_thread


def counts():
    return {found["num_threads"] for found in threadpool_info() if found["user_api"] == "blas"}


pytestmark = pytest.mark.skipif(not counts(), reason="this BLAS cannot be controlled")


def test_the_limit_nests_and_ends_with_an_exception():
    with threadpool_limits(2):
        with pytest.raises(KeyError), one_blas_thread:
            assert one_blas_thread(counts)() == counts() == {1}
            raise KeyError
        assert counts() == {2}


def test_the_limit_lasts_until_the_last_thread_leaves():
    with threadpool_limits(2), ThreadPoolExecutor(1) as other:
        with one_blas_thread:
            other.submit(one_blas_thread.__enter__).result()
        during = other.submit(counts).result()
        other.submit(one_blas_thread.__exit__).result()
        assert (during, counts()) == ({1}, {2})


@pytest.mark.slow
def test_the_limit_covers_a_blas_that_scipy_loads_later():
    program = """
from pagerank._support.blas import one_blas_thread
with one_blas_thread:
    import scipy.sparse.linalg, threadpoolctl
    assert {i["num_threads"] for i in threadpoolctl.threadpool_info()} == {1}
"""
    subprocess.run([sys.executable, "-c", program], check=True)
