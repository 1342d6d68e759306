import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import pycapture as pc
from pycapture.inference.threads import one_thread


def threads():
    """Of numpy's and scipy's libraries, and not of one that R has loaded since."""
    return {one["num_threads"] for one in threadpool_info() if "scipy" in one["filepath"]}


def test_overlapping_fits_leave_the_users_threads_as_they_were():
    with threadpool_limits(2):
        before = threads()
        first, second = one_thread(), one_thread()
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        assert threads() <= {1}
        second.__exit__(None, None, None)
        assert threads() == before


def test_a_fit_that_fails_does_too():
    with threadpool_limits(2):
        before = threads()
        with pytest.raises(pc.DataError, match="impossible"):
            pc.cjs([[1, 0, 1], [1, 1, 0], [0, 1, 1]], fixed={"capture": 1})
        assert threads() == before
