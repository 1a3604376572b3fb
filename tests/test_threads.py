import threading
import time
from itertools import count

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from protmml._threads import one_blas_thread, ordered_map, streamed_map, threads


def blas_threads():
    return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}


@pytest.mark.parametrize("cores", [1, 3])
def test_results_come_in_order_though_the_first_is_the_slowest(cores):
    def squares(batch):
        time.sleep(0.02 * (batch[0] == 0))
        return ordered_map(lambda number: number**2, batch)

    assert list(streamed_map(squares, ([i, i + 1] for i in range(9)), cores)) == [
        [i**2, (i + 1) ** 2] for i in range(9)
    ]


@pytest.mark.parametrize("batches", [["ab"], ["a", "b"]])
def test_two_cores_share_the_parts_of_a_batch_or_take_a_batch_each(batches):
    both = threading.Barrier(2, timeout=30)
    found = streamed_map(lambda batch: ordered_map(lambda _: both.wait(), batch), batches, 2)
    assert sorted(place for batch in found for place in batch) == [0, 1]


def test_the_first_error_in_order_is_raised_whichever_comes_first_in_time():
    def fail(seconds):
        time.sleep(seconds)
        raise ValueError(seconds)

    with threads(3), pytest.raises(ValueError, match=r"^0\.02$"):
        ordered_map(fail, [0.02, 0, 0, 0])


@pytest.mark.parametrize("cores", [1, 2])
@pytest.mark.parametrize("failing", ["reading", "work"])
def test_an_error_follows_the_results_before_it(cores, failing):
    def unless_third(number, stage):
        if number == 3 and stage == failing:
            raise ValueError(stage)
        return number

    found, batches = [], (unless_third(number, "reading") for number in range(9))
    with pytest.raises(ValueError, match=failing):
        found.extend(streamed_map(lambda number: unless_third(number, "work"), batches, cores))
    assert found == [0, 1, 2]


def test_few_batches_are_read_ahead_and_no_thread_outlives_the_reader():
    before, batches = set(threading.enumerate()), count()
    results = streamed_map(lambda number: ordered_map(str, [number, number]), batches, 8)
    assert next(results) == ["0", "0"]
    results.close()
    assert next(batches) <= 3
    assert set(threading.enumerate()) <= before


def test_blas_gets_its_threads_back_when_the_last_of_overlapping_blocks_ends():
    with threadpool_limits(2, "blas"):
        first, second = (streamed_map(lambda _: blas_threads(), "ab", 1) for _ in range(2))
        assert next(first) == next(second) == {1}
        first.close()
        assert blas_threads() == {1}
        second.close()
        assert (one_blas_thread(blas_threads)(), blas_threads()) == ({1}, {2})
