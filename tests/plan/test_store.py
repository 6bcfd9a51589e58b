import numpy as np

from nursery.plan.store import _arrays


def test_a_part_is_measured_while_another_thread_adds_to_it():
    shared = {"first": np.ones(2), "second": np.ones(3)}
    sizes = []
    for array in _arrays({"tables": shared}):
        shared[f"cached {len(sizes)}"] = np.ones(1)
        sizes.append(len(array))
    assert sizes == [2, 3]
