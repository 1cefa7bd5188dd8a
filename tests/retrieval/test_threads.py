import threading

import numpy as np
import pytest

from retrieval.threads import in_threads


@pytest.mark.parametrize("count", [0, 1, 2, 101])
def test_results_come_in_the_order_of_the_arguments(count):
    assert in_threads(pow, range(count), [2] * count) == [n * n for n in range(count)]


@pytest.mark.parametrize("failing", ["caller", "helper"])
def test_a_failure_in_either_thread_reaches_the_caller(failing):
    both = threading.Barrier(2, timeout=30)

    def call(name):
        both.wait()
        if name == failing:
            raise ValueError(name)

    with pytest.raises(ValueError, match=failing):
        in_threads(call, ["caller", "helper"])


def test_both_threads_treat_floating_point_errors_alike():
    both = threading.Barrier(2, timeout=30)

    def state(_):
        both.wait()
        return np.geterr()["divide"]

    with np.errstate(divide="raise"):
        assert in_threads(state, range(2)) == ["raise", "raise"]
