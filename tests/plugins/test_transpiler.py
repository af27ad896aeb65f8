import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, transpile
from qiskit.circuit import Gate, Parameter, ParameterVector, library
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Operator, Statevector, random_clifford
from qiskit.transpiler import CouplingMap, PassManager, Target, TranspilerError
from qiskit.transpiler.passes import ElidePermutations
from qiskit.transpiler.preset_passmanagers import generate_preset_pass_manager
from qiskit.transpiler.preset_passmanagers.plugin import list_stage_plugins

from ionweave import InputError, MultiqubitGate, MultiqubitPass
from tests.export.programs import circuit_distribution, distance


def run(circuit, **options):
    return PassManager([MultiqubitPass(effort=0, **options)]).run(circuit)


@pytest.mark.parametrize("axis", "zx")
@pytest.mark.parametrize("seed", range(3))
def test_the_pass_keeps_the_operator(seed, axis):
    circuit = random_circuit(4, 6, max_operands=3, seed=seed)
    circuit.append(random_clifford(2, seed), [3, 1])
    result = run(circuit, axis=axis)
    assert Operator(result).equiv(Operator(circuit))
    assert all(s.name == "u" or isinstance(s.operation, MultiqubitGate) for s in result.data)


def test_bits_parameters_and_metadata_are_the_users_own():
    angles, qubits = ParameterVector("θ", 11), QuantumRegister(3, "ions")
    circuit = QuantumCircuit(qubits, ClassicalRegister(1, "out"), name="mine", metadata={"k": 1})
    for k, angle in enumerate(angles):
        circuit.rzz(angle, k % 3, (k + 1) % 3)
        circuit.ry(angle / 2, k % 3)
    result = run(circuit)
    assert (result.qregs, result.cregs) == (circuit.qregs, circuit.cregs)
    assert (result.name, result.metadata) == ("mine", {"k": 1})
    assert list(result.parameters) == list(angles)
    values = {angles: range(11)}
    assert Operator(result.assign_parameters(values)).equiv(circuit.assign_parameters(values))


def test_measurements_and_branches_keep_their_results():
    circuit = QuantumCircuit(3, 3)
    circuit.ry(1, range(3))
    circuit.measure(2, 1)
    with circuit.if_test((1, 1)) as otherwise:
        circuit.cx(1, 0)
    with otherwise:
        circuit.reset(1)
    circuit.cx(0, 2)
    circuit.measure([0, 2], [2, 0])
    result = run(circuit)
    assert distance(circuit_distribution(result), circuit_distribution(circuit)) < 1e-9
    [branch] = [step.operation for step in result.data if step.name == "if_else"]
    assert branch.blocks[0].count_ops()["mq"] == 1


def test_what_has_no_matrix_stays_in_place():
    circuit = QuantumCircuit(2)
    for add in (circuit.barrier, lambda: circuit.delay(5, 0), lambda: circuit.barrier(label="A")):
        circuit.cx(0, 1)
        add()
    circuit.append(Gate("pulse", 1, []), [0])
    names = [step.name for step in run(circuit).data if step.name != "u"]
    assert names == ["mq", "barrier", "mq", "delay", "mq", "barrier", "pulse"]


@pytest.mark.parametrize("options", [{"mode": "sampling"}, {"ancillas": 1}, {"efort": 1}])
def test_unsafe_or_unknown_options_are_refused_at_once(options):
    with pytest.raises(InputError, match=next(iter(options))):
        MultiqubitPass(**options)


@pytest.mark.parametrize("stage", ["init", "optimization"])
def test_both_stages_give_multiqubit_gates_or_the_asked_basis(stage):
    assert "ionweave" in list_stage_plugins(stage)
    circuit, chosen = random_circuit(4, 5, seed=1), {f"{stage}_method": "ionweave"}
    free = transpile(circuit, optimization_level=1, **chosen)
    fitted = transpile(circuit, basis_gates=["rz", "sx", "rzz"], optimization_level=1, **chosen)
    assert "mq" in free.count_ops()
    assert set(fitted.count_ops()) <= {"rz", "sx", "rzz"}
    assert Operator(free).equiv(circuit) and Operator(fitted).equiv(circuit)


def test_a_target_that_has_the_gate_keeps_it():
    target = Target.from_configuration(["u", "rzz"], num_qubits=4)
    target.add_instruction(MultiqubitGate, name="mq")
    circuit = random_circuit(4, 5, seed=1)
    result = transpile(circuit, target=target, optimization_method="ionweave", optimization_level=1)
    assert set(result.count_ops()) == {"u", "mq"}
    assert Operator.from_circuit(result).equiv(circuit)


def test_routing_is_respected():
    circuit = random_circuit(4, 5, seed=2)
    line = {"coupling_map": CouplingMap.from_line(4), "basis_gates": ["u", "cx"]}
    result = transpile(circuit, init_method="ionweave", optimization_level=1, **line)
    assert Operator.from_circuit(result).equiv(circuit)
    with pytest.raises(TranspilerError, match="init_method"):
        transpile(circuit, optimization_method="ionweave", **line)


def with_swaps(seed):
    circuit = random_circuit(4, 2, max_operands=2, seed=seed)
    circuit.swap(0, 1)
    circuit.swap(1, 2)
    circuit.delay(5, 1)
    circuit.cry(0.4, 1, 3)
    circuit.cx(2, 3)
    circuit.cx(3, 2)
    return circuit


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("place", ["alone", "after elision", "before layout", "after routing"])
def test_a_permutation_becomes_the_layout(seed, place):
    circuit, ours = with_swaps(seed), MultiqubitPass(effort=0, permute=True)
    manager = PassManager([ElidePermutations(), ours] if place == "after elision" else [ours])
    if place.endswith(("layout", "routing")):
        manager, alone = (
            generate_preset_pass_manager(
                0,
                coupling_map=CouplingMap.from_line(4),
                initial_layout=[2, 0, 3, 1],
                seed_transpiler=0,
            ),
            manager,
        )
        setattr(manager, "pre_init" if place == "before layout" else "post_routing", alone)
    result = manager.run(circuit)
    assert result.layout.routing_permutation() != [0, 1, 2, 3]
    assert Operator.from_circuit(result).equiv(Operator(circuit))


def test_branches_follow_permuted_qubits_and_do_not_start_at_zero():
    circuit = QuantumCircuit(3, 3)
    circuit.ry(1, 0)
    circuit.ry(2, 1)
    circuit.swap(0, 2)
    circuit.measure(1, 1)
    with circuit.if_test((1, 1)):
        circuit.cx(2, 0)
        circuit.swap(0, 1)
    circuit.cx(2, 1)
    circuit.measure(range(3), range(3))
    result = run(circuit, permute=True, inputs="zero")
    assert distance(circuit_distribution(result), circuit_distribution(circuit)) < 1e-9


def test_only_the_first_stretch_starts_at_zero():
    circuit = QuantumCircuit(3)
    circuit.cx(2, 1)
    circuit.h(0)
    circuit.delay(5, 0)
    circuit.cx(0, 1)
    result = run(circuit, inputs="zero")
    assert result.count_ops()["mq"] == 1
    assert Statevector(result).equiv(Statevector(circuit))


@pytest.mark.parametrize("gate", [library.RXXGate(Parameter("d")), library.CXGate()], ids=str)
def test_a_target_may_list_each_pair_one_way(gate):
    target, pairs = Target(num_qubits=3), [(1, 0), (0, 2), (2, 1)]
    target.add_instruction(library.UGate(*map(Parameter, "abc")), {(k,): None for k in range(3)})
    target.add_instruction(gate, dict.fromkeys(pairs))
    circuit = random_circuit(3, 5, max_operands=2, seed=2)
    result = transpile(circuit, target=target, optimization_method="ionweave", optimization_level=0)
    assert Operator.from_circuit(result).equiv(circuit)
    used = {tuple(result.find_bit(q).index for q in s.qubits) for s in result if s.name != "u"}
    assert used and used <= set(pairs)


def test_an_opaque_gate_stays_under_any_modifier():
    opaque = Gate("mine", 1, [])
    controlled = opaque.control(1, annotated=True)
    circuit = QuantumCircuit(2)
    circuit.append(controlled, [1, 0])
    circuit.append(controlled.inverse(annotated=True), [0, 1])
    circuit.append(opaque.power(2, annotated=True), [0])
    assert run(circuit).data == circuit.data


def test_parameters_that_change_nothing_are_kept():
    phase, cancelled = Parameter("a"), Parameter("b")
    circuit = QuantumCircuit(2)
    circuit.append(library.GlobalPhaseGate(phase), [])
    circuit.rzz(cancelled - cancelled, 0, 1)
    circuit.cx(0, 1)
    result = run(circuit)
    assert list(result.parameters) == [phase, cancelled]
    assert Operator(result.assign_parameters([1, 2])).equiv(circuit.assign_parameters([1, 2]))
