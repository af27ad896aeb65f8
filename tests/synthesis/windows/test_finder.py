from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import library

from ionweave.frontend import read_circuit
from ionweave.ir.gates import (
    NON_UNITARY,
    Z,
    gate_list,
    is_pair,
    joined,
    non_unitary,
    on_qubits,
    rotation,
)
from ionweave.ir.library import Controlled, Diagonal, Matrix, Multiplexer, Span, Unit
from ionweave.synthesis.numeric import structure
from ionweave.synthesis.windows import find_windows
from ionweave.target import Target
from tests.reference import random_gates, unitary_of
from tests.synthesis.numeric.dense import distance, haar, setting


def flat(*placed, width=None, level=1):
    """The gates, each on the first qubits or on the given ones, as `u3` and `cx`."""
    placed = [p if isinstance(p, tuple) else (p, range(p.num_qubits)) for p in placed]
    circuit = QuantumCircuit(width or 1 + max(max(qubits) for _, qubits in placed))
    for gate, qubits in placed:
        circuit.append(gate, qubits)
    options = {"optimization_level": level, "qubits_initially_zero": False}
    return read_circuit(transpile(circuit, basis_gates=["u3", "cx"], **options)).gates


def on_wire(gates, qubit):
    is_met = (gates["qubit0"] == qubit) | (gates["qubit1"] == qubit)
    return np.flatnonzero(is_met | (gates["kind"] == NON_UNITARY))


def windows_of(gates, given=(), effort=2, **options):
    """The windows, once the order and each one's matrix are seen to be right."""
    width = 1 + int(max(gates["qubit0"].max(), gates["qubit1"].max()))
    reading = find_windows(*setting(width, effort, gates=gates, **options), given)
    if reading is None:
        return []
    assert reading.gates.tolist() == gates[reading.order].tolist()
    for qubit in range(width):
        assert (
            reading.order[on_wire(reading.gates, qubit)].tolist() == on_wire(gates, qubit).tolist()
        )
    found = [span for span in reading.spans if isinstance(span.gate, Matrix)]
    assert all(one.end <= other.start for one, other in pairwise(found))
    for gate, qubits, start, end in found:
        own = reading.gates[start:end]
        assert not own["symbol"].any()
        assert (own["kind"] != NON_UNITARY).all()
        if len(qubits) <= 6:
            own = on_qubits(own, [qubits.index(q) if q in qubits else 99 for q in range(width)])
            assert distance(unitary_of(own, len(qubits)), gate.entries) < 1e-11
    return list(reading.spans)


def cores(spans):
    """The kind and width of all that the windows hold on over two qubits."""

    def wide(entries, width):
        if (parts := structure(entries)) is None:
            return [(Matrix, width)]
        return [
            core
            for gate, qubits in parts
            if len(qubits) > 2
            for core in (
                wide(gate.entries, len(qubits))
                if isinstance(gate, Matrix)
                else [(type(gate), len(qubits))]
            )
        ]

    return [core for span in spans for core in wide(span.gate.entries, len(span.qubits))]


@pytest.mark.parametrize("level", [0, 1])
@pytest.mark.parametrize(
    ("gate", "width", "core"),
    [
        (library.MCXGate(3), 4, (Controlled, 4)),
        (library.MCXGate(5, ctrl_state=9), 6, (Controlled, 6)),
        (library.MCXGate(5), 9, (Controlled, 6)),
        (library.MCPhaseGate(0.3, 6), 7, (Controlled, 7)),
        (library.DiagonalGate(np.exp(1j * np.arange(32) ** 5.5)), 5, (Diagonal, 5)),
        (library.UCGate([haar(1, seed=k) for k in range(32)], True), 6, (Multiplexer, 6)),
        (library.UnitaryGate(haar(4)), 4, (Matrix, 4)),
    ],
)
def test_a_flattened_gate_is_one_window(gate, width, core, level):
    gates = flat(gate, width=width, level=level)
    [span] = windows_of(gates)
    assert cores([span]) == [core]
    assert span.end - span.start >= is_pair(gates).sum()


def test_neighbours_on_the_same_qubits_are_told_apart():
    ladder = [(library.MCXGate(k), [*range(5 - k, 6)][::-1]) for k in (5, 4, 3)]
    found = windows_of(joined([on_qubits(flat(gate), qubits) for gate, qubits in ladder * 2]))
    assert cores(found) == [(Controlled, 6), (Controlled, 5), (Controlled, 4)] * 2


def test_interleaved_windows_of_a_wide_list_are_gathered_and_share_a_matrix():
    one = flat(library.MCXGate(4))
    copies = np.stack([on_qubits(one, range(5 * k, 5 * k + 5)) for k in range(4)], axis=1)
    found = windows_of(copies.ravel())
    assert cores(found) == [(Controlled, 5)] * 4
    assert len({id(span.gate) for span in found}) == 1


@pytest.mark.parametrize("wall", [non_unitary(0), rotation(Z, 3, 0.0, symbol=1)])
def test_no_window_holds_an_op_or_a_symbol(wall):
    gates = flat(library.UnitaryGate(haar(4)))
    middle = len(gates) // 2
    found = windows_of(joined([gates[:middle], gate_list([wall]), gates[middle:]]))
    assert len(found) >= 2


def test_given_spans_stay_whole_unless_they_are_only_units():
    gates = flat(library.MCXGate(4))
    twice, size = joined([gates, on_qubits(gates, range(1, 6))]), len(gates)
    known = Span(Diagonal(np.zeros(32)), tuple(range(5)), 0, size)
    found = windows_of(twice, [known, Span(Unit(), tuple(range(1, 6)), size, 2 * size)])
    assert [type(span.gate) for span in found] == [Diagonal, Matrix]
    assert found[0] == known


def test_nothing_is_found_where_nothing_is_gained():
    assert not windows_of(flat(library.QFTGate(8)))
    assert not windows_of(flat(*((library.CCXGate(), [k, k + 1, k + 2]) for k in range(9))))
    assert not windows_of(random_gates(0, 4, 300, clifford=True))
    assert not windows_of(flat(library.MCXGate(5)), effort=0)
    assert not windows_of(flat(library.UnitaryGate(haar(3))), target=Target(clifford_only=True))


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.integers(0, 2**32), st.sampled_from([5, 7, 14]))
def test_whatever_is_found_in_a_mixture_is_right(seed, width):
    rng = np.random.default_rng(seed)
    pieces = [*PIECES, random_gates(seed, 3, 60), random_gates(seed, 4, 12)]
    parts = [on_qubits(pieces[k], rng.permutation(width)) for k in rng.integers(4, size=5)]
    parts.insert(rng.integers(5), gate_list([non_unitary(0)]))
    assert windows_of(joined([*parts, PIECES[1]]))


PIECES = [flat(library.MCXGate(3)), flat(library.MCXGate(4))]
