"""That two lists agree block by block."""

from ionweave.ir.certificate import Rewrite
from ionweave.ir.gates import Gates
from ionweave.verify.blocks import BlockCheck, in_block_order
from ionweave.verify.scope import Scope


def check(step: Rewrite, scope: Scope) -> Gates:
    """Compare each block's two matrices."""
    scope.lists.require_same_non_unitaries(step.before, step.after)
    before, after = (
        in_block_order(scope.lists.spelled(gates), scope.qubits)
        for gates in (step.before, step.after)
    )
    blocks = BlockCheck(scope.qubits, scope.budget, "rewritten blocks")
    blocks.compare(before, after)
    blocks.finish()
    return step.after
