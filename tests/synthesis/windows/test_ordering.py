import numpy as np

from ionweave.ir.gates import X, Z, controlled, gate_list
from ionweave.synthesis.windows.ordering import gathered


def cnots(*pairs):
    return gate_list(controlled(Z, control, X, target) for control, target in pairs)


def test_a_group_waits_for_what_it_needs_and_delays_what_needs_it():
    order, kept = gathered(cnots((0, 1), (1, 4), (2, 3), (0, 2)), [np.array([0, 3])])
    assert (order.tolist(), kept) == ([2, 0, 3, 1], [0])


def test_of_two_groups_that_wait_for_each_other_the_second_is_given_up():
    gates = cnots((0, 1), (2, 3), (1, 4), (3, 5))
    order, kept = gathered(gates, [np.array([0, 3]), np.array([1, 2])])
    assert (order.tolist(), kept) == ([1, 0, 3, 2], [0])
