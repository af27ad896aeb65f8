from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from qiskit.quantum_info import Operator, Statevector

from ionweave import InputError, Program
from ionweave.ir.circuit import Measure, Register, Reset
from ionweave.ir.program import Parity
from ionweave.target import PRESETS
from tests.export.programs import distance, numbered, program_distribution, random_program, run_ops

pytket = pytest.importorskip("pytket")
OpType = pytket.OpType


def targeted(seed, mode="sampling", **kinds):
    return replace(random_program(seed, mode, **kinds), target=PRESETS["quantinuum"])


def classical(op, bits):
    """The new value of the last argument."""
    if op.type == OpType.SetBits:
        return int(op.values[0])
    if op.type != OpType.ClExpr:
        raise NotImplementedError(op)
    wired = op.expr
    values = [a if isinstance(a, int) else bits[wired.bit_posn[a.index]] for a in wired.expr.args]
    return {"BitXor": values[0] ^ values[1], "BitAnd": values[0] & values[1]}[wired.expr.op.name]


def pytket_counts(circuit):
    """Exact probabilities by pytket's own matrices, keyed as its `get_counts` does."""
    place = {bit: k for k, bit in enumerate(sorted(circuit.bits))}
    branches = [(Statevector.from_int(0, 1 << circuit.n_qubits), 0)]
    for command in circuit.get_commands():
        earlier, branches = branches, []
        qubits = [qubit.index[0] for qubit in command.qubits]
        for state, bits in earlier:
            op, places = command.op, [place[arg] for arg in command.args if arg in place]
            if op.type == OpType.Conditional:
                if sum((bits >> p & 1) << k for k, p in enumerate(places[: op.width])) != op.value:
                    branches.append((state, bits))
                    continue
                op, places = op.op, places[op.width :]
            if op.type in (OpType.Measure, OpType.Reset):
                step = Measure(*qubits, *places) if places else Reset(*qubits)
                branches += run_ops([step], [(state, bits)])
            elif op.type == OpType.Barrier:
                branches.append((state, bits))
            elif qubits:
                assert op.type in (OpType.PhasedX, OpType.Rz, OpType.ZZPhase)
                branches.append((state.evolve(Operator(op.get_unitary()), qubits[::-1]), bits))
            else:
                out = places[op.expr.output_posn[0]] if op.type == OpType.ClExpr else places[0]
                value = classical(op, [bits >> p & 1 for p in places])
                branches.append((state, bits & ~(1 << out) | value << out))
    counts = Counter()
    for state, bits in branches:
        counts[tuple(bits >> k & 1 for k in range(len(place)))] += np.linalg.norm(state.data) ** 2
    return counts


@pytest.mark.parametrize("seed", range(12))
def test_pytket_reads_the_same_distribution(seed):
    program = targeted(seed, dynamic=seed > 1, parity=True)
    found = program.decode(pytket_counts(program.to_pytket(seed % 8)), as_counts=True)
    assert distance(numbered(found), program_distribution(program, seed % 8)) < 1e-9


def test_pytket_reads_the_same_unitary_whatever_the_target():
    program = random_program(2, "unitary")
    assert Operator(program.to_pytket().get_unitary()).reverse_qargs().equiv(program.to_qiskit())
    assert 'include "hqslib1.inc";' in targeted(2).to_qasm()


def test_wide_registers_are_split_and_their_results_joined():
    rules = tuple((k, Parity((k, k + 1))) for k in range(39))
    program = Program("sampling", 40, 0, 39, (), readout=rules, target=PRESETS["quantinuum"])
    registers = [(r.name, r.size) for r in program.to_pytket().c_registers]
    assert [size for _, size in registers] == [32, 8]
    results = {registers[0][0]: ["1" + "0" * 31], registers[1][0]: ["0" * 8]}
    assert program.decode({"results": results}) == {"results": {"c": ["0" * 7 + "11" + "0" * 30]}}


def test_a_backend_result_is_read_by_name():
    from pytket.backends.backendresult import BackendResult
    from pytket.utils.outcomearray import OutcomeArray

    registers = Register("z", (0,)), Register("a", (1,))
    rules = (0, Parity((0,))), (1, Parity((1,)))
    program = Program("sampling", 2, 0, 2, (), readout=rules, classical_registers=registers)
    shots = OutcomeArray.from_readouts([[1, 0], [1, 0], [1, 1]])
    for bits in (program.to_pytket().bits, [pytket.Bit("z", 0), pytket.Bit("a", 0)]):
        assert program.decode(BackendResult(c_bits=bits, shots=shots)) == {(1, 0): 2, (1, 1): 1}
    with pytest.raises(InputError, match="does not have the bits"):
        program.decode(BackendResult(c_bits=[pytket.Bit(0), pytket.Bit(1)], shots=shots))


def test_only_the_qubits_that_the_readout_uses_are_measured():
    program = Program("sampling", 5, 0, 1, (), readout=((0, Parity((1, 3))),))
    program = replace(program, target=PRESETS["quantinuum-h2"])
    assert program.to_qiskit().count_ops() == {"measure": 2}
    assert (
        program.to_qasm().count("\nmeasure ")
        == program.to_qir().count("call void @__quantum__qis__mz")
        == 2
    )
    assert '"required_num_qubits"="2"' in program.to_qir()
    assert program.decode({"raw": ["00010", "01010"]}) == {"c": ["1", "0"]}
