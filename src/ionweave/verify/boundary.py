"""The two ends of a program: `prepare`, final measurements, `readout` and ancillas."""

from collections.abc import Mapping, Sequence

import numpy as np

from ionweave.ir.arrays import Flags
from ionweave.ir.circuit import Barrier, Circuit, Measure, Rules, clbits_of, qubits_of
from ionweave.ir.gates import NON_UNITARY, Gates, is_pair
from ionweave.ir.program import Parity
from ionweave.verify.error_budget import require
from ionweave.verify.frame import Words, identity_frame, pull_back_parity, z_row


def without_deferred(
    circuit: Circuit, gates: Gates, deferred: Sequence[int]
) -> tuple[Gates, dict[int, int]]:
    """The list without these final measurements, and the qubit that each clbit gets from them."""
    if not deferred:
        return gates, {}
    is_non_unitary = gates["kind"] == NON_UNITARY
    last_gate = np.full(circuit.qubits, -1)
    for side, acting in (("qubit0", ~is_non_unitary), ("qubit1", ~is_non_unitary & is_pair(gates))):
        np.maximum.at(last_gate, gates[side][acting], np.flatnonzero(acting))
    waiting, places = set(deferred), []
    measured: dict[int, int] = {}
    busy_qubits: set[int] = set()
    busy_clbits: set[int] = set()
    for place in np.flatnonzero(is_non_unitary)[::-1].tolist():
        index = int(gates["qubit0"][place])
        non_unitary = circuit.non_unitaries[index]
        if index in waiting and isinstance(non_unitary, Measure):
            busy = non_unitary.qubit in busy_qubits or non_unitary.clbit in busy_clbits
            require(not busy and last_gate[non_unitary.qubit] < place, "a measurement is not final")
            measured.setdefault(non_unitary.clbit, non_unitary.qubit)
            waiting.remove(index)
            places.append(place)
        else:
            busy_clbits.update(clbits_of(non_unitary))
            if not isinstance(non_unitary, Measure | Barrier):
                busy_qubits.update(qubits_of(non_unitary))
    require(not waiting, "a deferred non-unitary op is not a measurement of the circuit")
    kept = np.ones(len(gates), dtype=np.bool_)
    kept[places] = False
    return gates.compress(kept), measured


def _terms(rule: Parity, count: int) -> Flags:
    """Which of `count` bits the rule reads."""
    bits, terms = np.array(rule.xor), np.zeros(count, dtype=np.bool_)
    if bits.dtype.kind == "i" and bits.ndim == 1 and ((bits >= 0) & (bits < count)).all():
        terms[bits] = True
    sound = np.count_nonzero(terms) == len(rule.xor) and rule.flip in (False, True)
    require(sound, "an XOR rule is malformed")
    return terms


def require_prepare(head: Words, prepare: Sequence[Parity], cleared: Sequence[int] = ()) -> None:
    """The Clifford `head` leaves each qubit in the parity of the input that its rule names.

    The `cleared` qubits have to enter `head` in 0, so no rule may read their input bits.
    """
    qubits = len(head) // 2
    require(len(prepare) == qubits, "prepare needs one rule for each qubit")
    significant = ~z_row(cleared, head)
    for qubit, rule in enumerate(prepare):
        expected = z_row(np.flatnonzero(_terms(rule, qubits)), head, rule.flip)
        is_right = (head[2 * qubit + 1] & significant == expected).all()
        require(is_right, f"prepare is wrong for qubit {qubit}")


def fixes_zero(frame: Words) -> bool:
    """Whether a Clifford leaves the all-zero state as it is: each Z pulls back to +Z...Z."""
    pulled, words = frame[1::2], frame.shape[1] // 2
    return not pulled[:, :words].any() and not pulled[:, -1].any()


def require_readout(
    leftover: Words, qubits: int, readout: Rules, measured: Mapping[int, Parity]
) -> None:
    """Each rule, read after `leftover`, is the parity of qubits that its clbit is before it."""
    paired = all(len(item) == 2 and isinstance(item[1], Parity) for item in readout)
    require(paired, "readout is malformed")
    clbits = sorted(clbit for clbit, _ in readout)
    require(clbits == sorted(measured), "readout does not set exactly the measured clbits")
    width = len(leftover) // 2
    significant = ~z_row(range(qubits, width), leftover)
    last_terms, last_expected = np.zeros(width, dtype=np.bool_), z_row((), leftover)
    for clbit, rule in sorted(readout, key=lambda item: len(item[1].xor)):
        terms, wanted = _terms(rule, width), measured[clbit]
        expected = z_row(wanted.xor, leftover, rule.flip != wanted.flip)
        # Given that the last rule is right, this one is if their XOR is. Long rules tend to nest.
        if np.count_nonzero(terms ^ last_terms) >= len(rule.xor):
            last_terms[:], last_expected[:] = False, 0
        pull_back_parity(leftover, np.flatnonzero(terms ^ last_terms))
        is_right = (leftover[-1] & significant == expected ^ last_expected).all()
        require(is_right, f"readout is wrong for clbit {clbit}")
        last_terms, last_expected = terms, expected


def differs(first: Words, second: Words, qubits: int) -> bool:
    """Whether two frames act differently on some state whose ancillas are 0.

    `second` must leave the ancillas alone.
    """
    gaps = ((first ^ second) & ~z_row(range(qubits, len(first) // 2), first))[:-1]
    return bool(gaps[: 2 * qubits].any() or gaps[2 * qubits + 1 :: 2].any())


def require_identity(leftover: Words, qubits: int) -> None:
    """The Clifford does nothing to any state whose ancillas, from `qubits` on, are 0."""
    wrong = differs(leftover, identity_frame(len(leftover) // 2), qubits)
    require(not wrong, "a Clifford is left over, or an ancilla does not return to 0")
