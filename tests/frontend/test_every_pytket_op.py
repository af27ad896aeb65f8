"""Every `OpType` and box of pytket, against pytket's own matrix or a plain evaluation."""

import operator
from functools import reduce
from itertools import product

import numpy as np
import pytest
import sympy
from pytket import Circuit, OpType, Qubit
from pytket import circuit as tk
from pytket.circuit import logic_exp
from pytket.pauli import Pauli
from pytket.tableau import UnitaryTableau, UnitaryTableauBox
from qiskit.quantum_info import random_hermitian, random_statevector, random_unitary

from ionweave.errors import InputError
from ionweave.frontend import read_circuit
from ionweave.frontend.pytket_classical import CLASSICAL
from tests.frontend.meaning import acts_as, outcomes
from tests.frontend.spans import checked_spans
from tests.frontend.test_from_pytket import ANGLES, GATES, alone, unitary

T = sympy.Symbol("t")
X, Y, Z, ID = Pauli.X, Pauli.Y, Pauli.Z, Pauli.I
Op = tk.Op.create


def inner(t):
    return Circuit(2).H(0).CRy(t, 0, 1).add_phase(t)


def custom(t):
    s = sympy.Symbol("s")
    definition = tk.CustomGateDef.define("g", inner(s), [s])
    return Circuit(2).add_custom_gate(definition, [t], [0, 1]).get_commands()[0].op


def choices(*ops):
    return list(zip([(False, True), (True, False), (True, True)], ops, strict=True))


WITH_ANGLE = {
    "CircBox": lambda t: tk.CircBox(inner(t)),
    "CustomGate": custom,
    "PauliExpBox": lambda t: tk.PauliExpBox([X, ID, Y], t),
    "PauliExpPairBox": lambda t: tk.PauliExpPairBox([X, Z, Y], t, [Z, Z, ID], 0.4),
    "PauliExpCommutingSetBox": lambda t: tk.PauliExpCommutingSetBox([([X, X], t), ([Y, Y], 0.4)]),
    "TermSequenceBox": lambda t: tk.TermSequenceBox([([X, Z], t), ([Y, ID], 0.4), ([ID, ID], t)]),
    "PhasePolyBox": lambda t: tk.PhasePolyBox(Circuit(3).CX(0, 2).Rz(t, 2).CX(2, 1)),
    "QControlBox": lambda t: tk.QControlBox(Op(OpType.U1, t), 2, [False, True]),
    "ConjugationBox": lambda t: tk.ConjugationBox(tk.CircBox(inner(0.3)), Op(OpType.ZZPhase, t)),
    "MultiplexorBox": lambda t: tk.MultiplexorBox(
        choices(Op(OpType.Rx, t), Op(OpType.H), Op(OpType.T))
    ),
    "MultiplexedRotationBox": lambda t: tk.MultiplexedRotationBox(
        choices(*(Op(OpType.Rx, angle) for angle in (t, 0.3, 2.9)))
    ),
}
FIXED = {
    **{
        f"Unitary{n}qBox": getattr(tk, f"Unitary{n}qBox")(random_unitary(2**n, seed=0).data)
        for n in (1, 2, 3)
    },
    "ExpBox": tk.ExpBox(random_hermitian(4, seed=0).data, 0.3),
    "ToffoliBox": tk.ToffoliBox(
        [
            ([False, False, True], [True, True, False]),
            ([True, True, False], [False, True, False]),
            ([False, True, False], [False, False, True]),
        ],
        tk.ToffoliBoxSynthStrat.Matching,
    ),
    "MultiplexedU2Box": tk.MultiplexedU2Box(choices(Op(OpType.H), Op(OpType.T), Op(OpType.SX))),
    "MultiplexedTensoredU2Box": tk.MultiplexedTensoredU2Box(
        choices(*([Op(OpType.H), Op(OpType.Ry, angle)] for angle in (0.1, 0.2, 0.7)))
    ),
    "StatePreparationBox": tk.StatePreparationBox(random_statevector(8, seed=0).data),
    "DiagonalBox": tk.DiagonalBox(np.exp(1j * np.arange(8) ** 2)),
    "UnitaryTableauBox": UnitaryTableauBox(UnitaryTableau(Circuit(3).H(0).CX(0, 2).S(2).CY(2, 1))),
}
NOT_UNITARY = """Phase Barrier Measure Reset Conditional Create Discard Collapse DummyBox
ProjectorAssertionBox StabiliserAssertionBox"""
# The ends of wires, what Python cannot build, and calls to a machine's own computer.
NOT_IN_CIRCUITS = "Input Output ClInput ClOutput Label Branch Goto Stop CliffBox JobShotNum"


def placed(op):
    on = np.random.default_rng(3).permutation(op.n_qubits).tolist()
    return Circuit(op.n_qubits).add_gate(op, on)


def forms(op):
    inverses = [] if op.type == OpType.PhasePolyBox else [op.dagger]  # pytket has none for it.
    return map(placed, (op, *inverses, tk.QControlBox(op, 2, [True, False])))


def test_the_tables_hold_every_type():
    known = {
        *GATES,
        *WITH_ANGLE,
        *FIXED,
        *CLASSICAL,
        *(NOT_UNITARY + " " + NOT_IN_CIRCUITS).split(),
    }
    assert {name for name in OpType.__members__ if name[:3] not in ("WAS", "RNG")} <= known


@pytest.mark.parametrize("name", [*WITH_ANGLE, *FIXED])
def test_boxes_bare_inverted_controlled_and_symbolic(name):
    circuits = list(forms(FIXED[name] if name in FIXED else WITH_ANGLE[name](0.37)))
    for circuit in circuits:
        assert acts_as(circuit, unitary(circuit), tolerance=1e-9)
        checked_spans(circuit)
    if name in WITH_ANGLE:
        for symbolic, circuit in zip(forms(WITH_ANGLE[name](T)), circuits, strict=True):
            assert read_circuit(symbolic).parameters == ("t",)
            assert acts_as(symbolic, unitary(circuit), {"t": 0.37}, 1e-9)


@pytest.mark.parametrize("name", GATES)
def test_gates_inverted_and_at_special_angles(name):
    for angles in (ANGLES, [0, 0, 0], [1, 0.5, 2], [2, 3, -1])[: 4 if GATES[name][0] else 1]:
        [command] = alone(name, angles).get_commands()
        for circuit in forms(command.op):
            assert acts_as(circuit, unitary(circuit)), angles


@pytest.mark.parametrize("name", ["NPhasedX", "PhaseGadget", "CnX", "CnY", "CnZ", "CnRx", "CnRz"])
def test_gates_of_any_width(name):
    for width in (1, 2, 5):
        circuit = Circuit(width)
        circuit.add_gate(getattr(OpType, name), ANGLES[: GATES[name][0]], list(range(width)))
        assert acts_as(circuit, unitary(circuit))


def test_library_gates_are_kept_whole():
    names = ["DiagonalBox", "MultiplexedU2Box", "StatePreparationBox", "Unitary3qBox"]
    circuit = Circuit(5).add_gate(OpType.CnX, [3, 1, 4, 0, 2])
    for name in names:
        circuit.add_gate(FIXED[name], [4, 0, 2])
    first_at = {span.start: type(span.gate).__name__ for span in checked_spans(circuit)[::-1]}
    assert {*first_at.values()} == {"Controlled", "Diagonal", "Multiplexer", "Isometry", "Matrix"}


def test_operations_with_no_matrix():
    box = tk.StatePreparationBox(np.array([0, 0.6, 0.8j, 0]), with_initial_reset=True)
    circuit = Circuit(2).H(0).add_gate(box, [0, 1]).measure_all()
    circuit.qubit_create_all()
    circuit.qubit_discard_all()
    assert outcomes(circuit) == {0b10: 0.36, 0b01: 0.64}
    bell = Circuit(3).H(0).CX(0, 1)
    checks = bell.add_assertion(tk.StabiliserAssertionBox(["XX", "ZZ"]), [0, 1], 2)
    assert outcomes(checks) == {0: 1}
    checks = Circuit(1).H(0).add_assertion(tk.ProjectorAssertionBox(np.ones((2, 2)) / 2), [0])
    assert outcomes(checks) == {0: 1}


def test_calls_to_a_machine_are_refused():
    circuit = Circuit(1)
    circuit.get_rng_num(circuit.add_c_register("r", 32))
    with pytest.raises(InputError, match="RNGNum is not supported"):
        read_circuit(circuit)


def truth_table(compute):
    """For each value of a and b, whether the bit that `compute` returns is set."""
    circuit = Circuit(5)
    a, b, s = (circuit.add_c_register(name, 2) for name in ("a", "b", "s"))
    for k, bit in enumerate([*a, *b]):
        circuit.H(k).Measure(Qubit(k), bit)
    circuit.X(4, condition=compute(circuit, a, b, s))
    circuit.Measure(Qubit(4), s[0]).Measure(Qubit(4), s[1])
    return {(bits & 3, bits >> 2 & 3): bits >> 4 != 0 for bits in outcomes(circuit)}


def table_of(function):
    return {(a, b): bool(function(a, b)) for a, b in product(range(4), repeat=2)}


@pytest.mark.parametrize(
    "function",
    [
        *(getattr(operator, name) for name in ("and_", "or_", "xor", "add", "sub", "mul")),
        lambda a, b: a << 1,
        lambda a, b: (a >> 1) + b,
        lambda a, b: (a + 3) * b - (a ^ 1),
    ],
)
def test_register_expressions(function):
    for value in (1, 2):

        def compute(circuit, a, b, s, value=value):
            circuit.add_clexpr_from_logicexp(function(a, b), list(s))
            return tk.reg_eq(s, value)

        assert truth_table(compute) == table_of(lambda a, b, v=value: function(a, b) % 4 == v)


def test_negations():
    for kind, function in ((logic_exp.RegNeg, operator.neg), (logic_exp.RegNot, operator.invert)):
        found = truth_table(lambda circuit, a, b, s, kind=kind: tk.reg_eq(kind(a), 3))
        assert found == table_of(lambda a, b, function=function: function(a) % 4 == 3)


def test_a_result_wider_than_its_operands_is_refused():
    circuit = Circuit(1)
    a, wide = circuit.add_c_register("a", 2), circuit.add_c_register("wide", 3)
    circuit.add_clexpr_from_logicexp(a + a, list(wide))
    with pytest.raises(InputError, match="whether this expression wraps"):
        read_circuit(circuit)


@pytest.mark.parametrize(
    ("add", "function"),
    [
        (lambda c, a, b, s: c.add_c_xor(a[0], b[1], s[0]), lambda a, b: (a ^ b >> 1) & 1),
        (lambda c, a, b, s: c.add_c_not(a[1], s[0]), lambda a, b: a < 2),
        (lambda c, a, b, s: c.add_c_or_to_registers(a, b, s), lambda a, b: (a | b) & 1),
        (
            lambda c, a, b, s: c.add_c_predicate([False, True, False, False], list(b), s[0]),
            lambda a, b: b == 1,
        ),
        (
            lambda c, a, b, s: (
                c.add_c_copyreg(a, s),
                c.add_c_modifier([False, True, False, False], [b[0]], s[0]),
            ),
            lambda a, b: b & ~a & 1,
        ),
        (
            lambda c, a, b, s: (c.add_c_copyreg(a, s), c.add_c_transform([0, 2, 3, 1], list(s))),
            lambda a, b: a > 1,
        ),
        (
            lambda c, a, b, s: (
                c.add_c_setbits([True], [s[0]]),
                c.add_c_copybits([a[0]], [s[0]], condition=b[0]),
            ),
            lambda a, b: a & 1 or not b & 1,
        ),
        (lambda c, a, b, s: c.add_c_range_predicate(1, 2, list(a), s[0]), lambda a, b: 0 < a < 3),
    ],
)
def test_bit_logic(add, function):
    assert truth_table(lambda c, a, b, s: (add(c, a, b, s), s[0])[1]) == table_of(function)


def test_a_wide_parity_is_one_branch():
    by_expression, by_steps = (Circuit(201, 201) for _ in range(2))
    bits = by_steps.bits
    for circuit, k in product((by_expression, by_steps), range(200)):
        circuit.Measure(k, k)
    by_expression.X(200, condition=reduce(operator.xor, bits[:200]))
    for k in range(200):
        by_steps.add_c_xor(k, 200, 200)
    by_steps.X(200, condition=bits[200]).Measure(200, 200)
    for circuit in (by_expression, by_steps):
        branch = read_circuit(circuit).non_unitaries[200]
        assert (branch.parity, branch.value, branch.clbits[:200]) == (True, 1, tuple(range(200)))


def test_a_value_is_used_before_its_bits_are_measured_again():
    circuit = Circuit(3, 3).X(0).Measure(0, 0).Measure(1, 1)
    for _ in range(8):
        circuit.Z(2)
    circuit.X(2, condition=circuit.bits[0] ^ circuit.bits[1])
    assert outcomes(circuit.X(0).Measure(0, 0).Measure(2, 2)) == {0b100: 1}
