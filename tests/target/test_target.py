import math
from dataclasses import replace
from itertools import combinations

import pytest
from qiskit.circuit import Measure, Parameter, library
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import InstructionProperties
from qiskit.transpiler import Target as QiskitTarget

from ionweave import InputError, NoiseModel, Target
from ionweave.options import Options
from ionweave.target import PRESETS, as_target


def test_flags_override_the_targets_fields():
    machine = Options(target="aqt", max_gate_norm=0.5).machine
    assert machine == replace(PRESETS["aqt"], max_gate_norm=0.5)
    assert Options(target=Target(max_gate_qubits=4), max_gate_qubits=6).machine.max_gate_qubits == 6
    with pytest.raises(InputError, match="raise max_gate_norm"):
        Options(target=Target(clifford_only=True), max_gate_norm=0.5)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_toml_file_changes_a_preset(tmp_path, encoding):
    text = 'base = "quantinuum"\r\nqubits = 56\r\nangles = [0.785398, 0.392699, 0.3]\r\n'
    (tmp_path / "h2.toml").write_bytes(text.encode(encoding))
    angles = (0.3, math.pi / 8, math.pi / 4)
    expected = replace(PRESETS["quantinuum"], name="h2", qubits=56, angles=angles)
    assert as_target(str(tmp_path / "h2.toml")) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("qubit = 5", "did you mean qubits"),
        ("qubits = 5.5", "qubits must be a whole number"),
        ("qubits = ", "expected a target as TOML"),
        ('reset = "no"', "reset must be true or false"),
        ("readout_error = nan", "readout_error must be a finite number from 0 to 0.5"),
        ("gate_seconds = inf", "gate_seconds must be a finite number"),
        ("angles = [0.3]", "must include π/4"),
        ("angles = 0.3", "must be a list"),
        ('native_gates = "ibm"', "native_gates must be one of"),
        ("base = [1]", "base must be one of"),
    ],
)
def test_a_bad_file_is_refused(tmp_path, text, message):
    (tmp_path / "lab.toml").write_text(text)
    with pytest.raises(InputError, match=rf"lab\.toml: .*{message}"):
        as_target(tmp_path / "lab.toml")


def test_an_unknown_name_lists_the_known_ones():
    with pytest.raises(InputError, match="one of multiqubit, ionq-forte"):
        as_target("ionq")


def test_a_qiskit_target_gives_its_gates_errors_and_durations():
    a, b = Parameter("a"), Parameter("b")
    described = QiskitTarget("trap", num_qubits=3)
    for gate, width, duration, error in [
        (library.RGate(a, b), 1, 1e-5, 1e-4),
        (library.RZGate(a), 1, 0, 0),
        (library.RXXGate(a), 2, 2e-4, 1e-2),
        (Measure(), 1, None, 3e-3),
    ]:
        places = combinations(range(3), width)
        described.add_instruction(
            gate, dict.fromkeys(places, InstructionProperties(duration, error))
        )
    assert as_target(described) == replace(
        PRESETS["aqt"],
        name="trap",
        qubits=3,
        one_qubit_error=1e-4,
        two_qubit_error=1e-2,
        readout_error=3e-3,
        one_qubit_seconds=1e-5,
        gate_seconds=2e-4,
    )


@pytest.mark.parametrize("text", ["", "\n  \n", "# A machine.\n", "\ufeff"])
def test_an_empty_target_file_is_refused(text, tmp_path):
    (tmp_path / "lab.toml").write_text(text, "utf-8")
    with pytest.raises(InputError, match=r"lab\.toml: .*sets no field"):
        as_target(tmp_path / "lab.toml")


def test_a_backend_has_to_couple_all_pairs():
    target = as_target(GenericBackendV2(3, seed=0))
    assert (target.qubits, target.clifford_only, target.max_gate_qubits) == (3, True, 2)
    with pytest.raises(InputError, match="no gate on qubits 0 and 2"):
        as_target(GenericBackendV2(3, coupling_map=[[0, 1], [1, 2]], seed=0))


def test_a_cz_has_the_targets_infidelity():
    noise = NoiseModel.of(Target(two_qubit_error=0.04, one_qubit_error=0.02))
    entanglement_fidelity = ((1 - noise.p_dephase) * (1 - noise.p_depol)) ** 2
    assert (4 * entanglement_fidelity + 1) / 5 == pytest.approx(0.96)
    assert (2 * (1 - noise.p_one_qubit) + 1) / 3 == pytest.approx(0.98)
    assert NoiseModel.of(Target()) == NoiseModel()
