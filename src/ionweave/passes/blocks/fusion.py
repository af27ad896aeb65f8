"""Runs of one-qubit gates, rewritten with the fewest non-Clifford rotations."""

import numpy as np

from ionweave.ir.certificate import Rewrite
from ionweave.ir.gates import Gates
from ionweave.passes.blocks.one_qubit_runs import (
    OneQubitRuns,
    interleaved,
    is_delimiter,
    is_non_clifford,
)
from ionweave.passes.blocks.so3 import rotation_counts


def fuse(gates: Gates, qubits: int) -> Rewrite:
    """Each run is left as written unless three or fewer rotations have fewer non-Clifford angles.

    If no run changes, `after` is `before` itself.
    """
    before = numbered(gates)
    return Rewrite(before, with_fused_runs(before, qubits))


def numbered(gates: Gates) -> Gates:
    """The list with each delimiter as a block of its own."""
    result = gates.copy()
    result["group"] = np.cumsum(is_delimiter(gates))
    return result


def with_fused_runs(gates: Gates, qubits: int) -> Gates:
    """The delimiters keep their order and their groups."""
    one_qubit_runs = OneQubitRuns(gates, qubits)
    runs = one_qubit_runs.single_runs
    written = np.bincount(
        runs[is_non_clifford(one_qubit_runs.singles)], minlength=len(one_qubit_runs.qubits)
    )
    chosen = np.flatnonzero(written > 1)
    so3_rotations = one_qubit_runs.so3_rotations(chosen)
    gains = rotation_counts(so3_rotations) < written[chosen]
    if not gains.any():
        return gates
    kept = np.ones(len(written), bool)
    kept[chosen[gains]] = False
    return interleaved(
        [
            (one_qubit_runs.singles.compress(kept[runs]), runs[kept[runs]]),
            one_qubit_runs.spelled(chosen[gains], so3_rotations[gains]),
            (one_qubit_runs.delimiters, 2 * np.arange(len(one_qubit_runs.delimiters)) + 1),
        ]
    )
