"""The stage plugins against Qiskit alone."""

import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import QFTGate, quantum_volume
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator
from qiskit.transpiler import CouplingMap

from ionweave import InputError
from ionweave.plugins.transpiler import MultiqubitPass

STAGES = ["init_method", "optimization_method"]


def toffolis():
    circuit = QuantumCircuit(4)
    circuit.ccx(0, 1, 2)
    circuit.cx(2, 3)
    circuit.ccx(0, 1, 2)
    circuit.swap(0, 3)
    circuit.ccx(3, 1, 2)
    return circuit


def both(circuit, stage, level, **machine):
    """The circuit from Qiskit alone, and the one with the plugin, which is checked too."""
    fixed = {"optimization_level": level, "seed_transpiler": 1, "qubits_initially_zero": False}
    plain = transpile(circuit, **fixed, **machine)
    ours = transpile(circuit, **fixed, **machine, **{stage: "ionweave"})
    assert Operator.from_circuit(ours).equiv(circuit)
    assert ours == plain or ours.num_nonlocal_gates() < plain.num_nonlocal_gates()
    return plain, ours


def test_library_gates_take_fewer_ion_gates_than_from_qiskit():
    circuit = QuantumCircuit(5)
    circuit.append(QFTGate(5), range(5))
    circuit.ccx(0, 1, 2)
    circuit.mcx([0, 1, 2, 3], 4)
    plain, ours = both(circuit, "init_method", 1, basis_gates=["r", "rz", "rxx"])
    assert ours.count_ops()["rxx"] < plain.count_ops()["rxx"]


@pytest.mark.parametrize("stage", STAGES)
def test_generic_blocks_keep_their_three_cx(stage):
    _, ours = both(quantum_volume(4, seed=1), stage, 2, backend=GenericBackendV2(4, seed=1))
    assert ours.count_ops()["cx"] <= 18


@pytest.mark.parametrize("stage", STAGES)
@pytest.mark.parametrize(
    ("level", "basis"), [(0, "rz sx cz"), (1, "u cx ccx"), (1, "h s sdg t tdg cx"), (2, "r rz rzz")]
)
def test_no_level_or_basis_loses(stage, level, basis):
    _, ours = both(toffolis(), stage, level, basis_gates=basis.split())
    assert set(ours.count_ops()) <= set(basis.split())


@pytest.mark.parametrize("stage", STAGES)
def test_level_3_keeps_its_own_optimizations(stage):
    _, ours = both(quantum_volume(2, 3, seed=1), stage, 3, backend=GenericBackendV2(2, seed=1))
    assert ours.count_ops()["cx"] <= 3


@pytest.mark.parametrize("layout", [None, [2, 0, 3, 1]])
def test_the_comparison_is_made_after_routing(layout):
    line = CouplingMap.from_line(4, bidirectional=False)
    machine = {"basis_gates": ["rz", "sx", "ecr"], "coupling_map": line, "initial_layout": layout}
    plain, ours = both(toffolis(), "init_method", 1, **machine)
    assert ours.count_ops()["ecr"] < plain.count_ops()["ecr"]
    both(quantum_volume(4, seed=2), "init_method", 1, **machine)


@pytest.mark.parametrize("stage", STAGES)
def test_a_circuit_that_ionweave_refuses_is_left_to_qiskit(stage, monkeypatch):
    def refuse(self, dag):
        raise InputError("too large")

    monkeypatch.setattr(MultiqubitPass, "run", refuse)
    plain, ours = both(toffolis(), stage, 1, basis_gates=["u", "cx"])
    assert ours == plain


def test_gates_under_a_condition_count():
    circuit = QuantumCircuit(4, 1)
    circuit.measure(0, 0)
    with circuit.if_test((0, 1)):
        circuit.compose(toffolis(), inplace=True)
    plain, ours = (
        transpile(circuit, basis_gates=["u", "rzz"], optimization_level=1, init_method=method)
        for method in (None, "ionweave")
    )
    inside = [c.get_instructions("if_else")[0].operation.blocks[0] for c in (ours, plain)]
    assert inside[0].num_nonlocal_gates() < inside[1].num_nonlocal_gates()
