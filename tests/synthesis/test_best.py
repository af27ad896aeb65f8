import pytest

from ionweave.ir.gates import X, Z, controlled, gate_list
from ionweave.noise.costs import Cost
from ionweave.synthesis.best import BestSoFar
from ionweave.task import Task


@pytest.mark.parametrize(("objective", "wins"), [("gates", True), ("balanced", False)])
def test_more_loss_than_the_input_rules_a_result_out_only_if_balanced(objective, wins):
    chain = gate_list(controlled(Z, q, X, q + 1) for q in range(15))
    best = BestSoFar(Task(chain, 16, objective=objective), is_guarded=True)
    short = Cost(4, 20.0, 1.5 * best.serial.loss)
    assert (best.merit(short) < best.merit(best.serial)) == wins
