"""The two ends of a program: `prepare`, final measurements, `readout` and ancillas."""

from collections.abc import Mapping, Sequence

import numpy as np

from ionweave.ir.circuit import Barrier, Circuit, Measure, fence_clbits, fence_qubits
from ionweave.ir.gates import FENCE, Gates, is_pair
from ionweave.ir.program import Parity
from ionweave.verify.frame import Words, identity_frame, pull_back_parity, z_row
from ionweave.verify.ledger import require


def without_deferred(
    circuit: Circuit, gates: Gates, deferred: Sequence[int]
) -> tuple[Gates, dict[int, int]]:
    """The list without these final measurements, and the qubit that each clbit gets from them."""
    if not deferred:
        return gates, {}
    is_fence = gates["kind"] == FENCE
    last_gate = np.full(circuit.qubits, -1)
    for side, acting in (("qubit0", ~is_fence), ("qubit1", ~is_fence & is_pair(gates))):
        np.maximum.at(last_gate, gates[side][acting], np.flatnonzero(acting))
    waiting, places = set(deferred), []
    measured: dict[int, int] = {}
    busy_qubits: set[int] = set()
    busy_clbits: set[int] = set()
    for place in np.flatnonzero(is_fence)[::-1].tolist():
        index = int(gates["qubit0"][place])
        fence = circuit.fences[index]
        if index in waiting and isinstance(fence, Measure):
            busy = fence.qubit in busy_qubits or fence.clbit in busy_clbits
            require(not busy and last_gate[fence.qubit] < place, "a measurement is not final")
            measured.setdefault(fence.clbit, fence.qubit)
            waiting.remove(index)
            places.append(place)
        else:
            busy_clbits.update(fence_clbits(fence))
            if not isinstance(fence, Measure | Barrier):
                busy_qubits.update(fence_qubits(fence))
    require(not waiting, "a deferred fence is not a measurement of the circuit")
    kept = np.ones(len(gates), dtype=np.bool_)
    kept[places] = False
    return gates.compress(kept), measured


def _require_bits(rule: Parity, count: int) -> None:
    distinct = len(set(rule.xor)) == len(rule.xor)
    require(distinct and all(0 <= bit < count for bit in rule.xor), "an XOR rule is malformed")


def require_prepare(head: Words, prepare: Sequence[Parity]) -> None:
    """The Clifford `head` leaves each qubit in the parity of the input that its rule names."""
    qubits = len(head) // 2
    require(len(prepare) == qubits, "prepare needs one rule for each qubit")
    for qubit, rule in enumerate(prepare):
        _require_bits(rule, qubits)
        expected = z_row(rule.xor, head, rule.flip)
        require((head[2 * qubit + 1] == expected).all(), f"prepare is wrong for qubit {qubit}")


def require_readout(
    leftover: Words, qubits: int, readout: Sequence[tuple[int, Parity]], measured: Mapping[int, int]
) -> None:
    """Each rule, read after `leftover`, is the measurement that its clbit would have had before."""
    clbits = sorted(clbit for clbit, _ in readout)
    require(clbits == sorted(measured), "readout does not set exactly the measured clbits")
    width = len(leftover) // 2
    significant = ~z_row(range(qubits, width), leftover)
    for clbit, rule in readout:
        _require_bits(rule, width)
        pull_back_parity(leftover, np.array(rule.xor, dtype=np.int64))
        observed, expected = (
            leftover[-1] & significant,
            z_row([measured[clbit]], leftover, rule.flip),
        )
        require((observed == expected).all(), f"readout is wrong for clbit {clbit}")


def differs(first: Words, second: Words, qubits: int) -> bool:
    """Whether two frames act differently on some state whose ancillas are 0.

    `second` must leave the ancillas alone.
    """
    gaps = ((first ^ second) & ~z_row(range(qubits, len(first) // 2), first))[:-1]
    return bool(gaps[: 2 * qubits].any() or gaps[2 * qubits + 1 :: 2].any())


def require_identity(leftover: Words, qubits: int) -> None:
    wrong = differs(leftover, identity_frame(len(leftover) // 2), qubits)
    require(not wrong, "a Clifford is left over, or an ancilla does not return to 0")
