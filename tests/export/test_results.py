from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from qiskit.primitives import BitArray, DataBin, SamplerPubResult
from qiskit.result import Result

from ionweave import InputError, Program
from ionweave.export.csv_results import read_table
from ionweave.export.readout import Readout
from ionweave.export.results import decode
from ionweave.ir.circuit import Measure, Register, Reset
from ionweave.ir.program import Parity
from ionweave.target import PRESETS

# No order of the bits is right by accident: clbit 0 is q0 ^ q1, clbit 1 is q2, and clbit 2 is 0.
PROGRAM = Program(
    "sampling",
    qubits=3,
    ancillas=0,
    clbits=3,
    ops=(),
    readout=((0, Parity((0, 1))), (1, Parity((2,)))),
    classical_registers=(Register("low", (0,)), Register("high", (1, 2))),
)
JOB_ID = "06a20000-0000-7000-8000-000000000001"


def ionq_v2(probabilities):
    return {"probabilities": {"registers": {"output_all": probabilities}}}


@pytest.mark.parametrize(
    ("convention", "given", "answer"),
    [
        ("qiskit", {"001": 1, "010": 2, "100": 4}, {"00 1": 3, "01 0": 4}),
        ("braket", {"100": 1, "010": 2, "001": 4}, {"010": 4, "100": 3}),
        ("ionq", {"1": 0.25, "2": 0.25, "4": 0.5}, {"1": 0.5, "2": 0.5}),
        ("ionq", {1: 1, 4: 2}, {1: 1, 2: 2}),
        ("ionq", ["6", "0"], ["3", "0"]),
        ("ionq", {"histogram": {"4": 1.0}}, {"histogram": {"2": 1.0}}),
        ("qiskit", {(1, 0, 0): 1, (0, 0, 1): 4}, {(0, 1, 0): 4, (1, 0, 0): 1}),
        ("braket", [(0, 0, 1)], [(0, 1, 0)]),
        ("ionq", [[0, 0, 1]], [[0, 1, 0]]),
        ("qiskit", {"raw": ["001", "100"]}, {"low": ["1", "0"], "high": ["00", "01"]}),
        ("braket", {"raw": ["100", "001"]}, {"low": ["1", "0"], "high": ["00", "10"]}),
        ("qiskit", {"raw_qir": ["100", "001"]}, {"low": ["1", "0"], "high": ["00", "10"]}),
        ("qiskit", [[["raw", [0, 0, 1]]]], [[("low", [0]), ("high", [1, 0])]]),
        ("qiskit", {"result": {"0": [[0, 0, 1]]}}, {"result": {"0": [[0, 1, 0]]}}),
        ("ionq", {JOB_ID: {"4": 1}}, {JOB_ID: {"2": 1}}),
        ("qiskit", {"measuredQubits": [2, 0, 1], "measurements": [[1, 0, 0]] * 2}, {"010": 2}),
        (
            "qiskit",
            {"measuredQubits": [1, 2, 0], "measurementProbabilities": {"001": 1}},
            {"100": 1},
        ),
        *(
            (convention, ionq_v2({"100": 0.25, "001": 0.75}), ionq_v2({"010": 0.75, "100": 0.25}))
            for convention in ("qiskit", "ionq")
        ),
        (
            "ionq",
            {"shots": [{"registers": {"output_all": [0, 0, 1]}}]},
            {"shots": [{"registers": {"output_all": [0, 1, 0]}}]},
        ),
        (
            "ionq",
            {"shots": [{"registers": {"raw": [0, 0, 1], "output_all": [0, 0, 1]}}]},
            {"shots": [{"registers": {"low": [0], "high": [1, 0]}}]},
        ),
    ],
)
def test_the_answer_has_the_form_that_was_given(convention, given, answer):
    assert PROGRAM.decode(given, convention) == answer


@pytest.mark.parametrize("dtype", [bool, np.uint8, int, float])
def test_arrays_of_shots_stay_arrays(dtype):
    shots = np.array([[1, 0, 0], [0, 0, 1], [0, 1, 0]], dtype)
    decoded = PROGRAM.decode(shots)
    assert decoded.dtype == dtype
    assert decoded.tolist() == [[1, 0, 0], [0, 1, 0], [1, 0, 0]]
    assert PROGRAM.decode(shots, as_counts=True) == {"00 1": 2, "01 0": 1}


def test_a_vector_of_probabilities_is_indexed_by_the_convention():
    assert PROGRAM.decode(np.eye(8)[0b100]).tolist() == np.eye(8)[0b010].tolist()
    assert PROGRAM.decode(np.eye(8)[0b100], "braket").tolist() == np.eye(8)[0b100].tolist()


def test_a_backends_result_gives_counts():
    def result(circuits):
        data = {"shots": 3, "success": True, "data": {"counts": {"0x4": 3}}}
        return Result.from_dict({"results": [data | {"header": {"memory_slots": 3}}] * circuits})

    assert PROGRAM.decode(result(1)) == {"01 0": 3}
    with pytest.raises(InputError, match="results of 2 circuits"):
        PROGRAM.decode(result(2))


def test_aqts_direct_access_rows_hold_qubits():
    ops = (Measure(0, 1), Measure(1, 0))
    program = Program("unitary", 2, 0, 2, ops, target=PRESETS["aqt"])
    given = {"job_id": JOB_ID, "payload": {"status": "finished", "result": [[1, 0]]}}
    assert program.decode(given)["payload"]["result"] == [[0, 1]]


def test_outcomes_by_qubit_need_a_program_that_measures_at_the_end():
    given = {"measuredQubits": [1, 0], "measurements": [[0, 1]]}
    program = Program("unitary", 2, 0, 2, (Measure(0, 1), Measure(1, 0)))
    assert program.decode(given, as_counts=True) == {"10": 1}
    with pytest.raises(InputError, match="only at the end"):
        replace(program, ops=(*program.ops, Reset(0))).decode(given)


def test_helios_takes_no_strings_whose_order_is_unknown():
    program = replace(PROGRAM, target=PRESETS["quantinuum-helios"])
    with pytest.raises(InputError, match="do not show their bit order"):
        program.decode({"raw": ["100"]})
    assert program.decode({"raw": ["100"]}, "braket", as_counts=True) == {"00 1": 1}


def test_a_samplers_registers_are_found_by_name():
    program = replace(PROGRAM, readout=tuple((k, Parity((k,))) for k in range(3)))
    data = DataBin(high=BitArray.from_samples(["01"], 2), low=BitArray.from_samples(["0"], 1))
    assert program.decode(SamplerPubResult(data)).get_counts() == {"010": 1}


def test_decimal_keys_may_have_any_length():
    wide = Program("sampling", 15_000, 0, 15_000, (), readout=((0, Parity((0,))),))
    assert wide.decode(["9" * 4400], "ionq") == ["9" * 4400]


@pytest.mark.parametrize(
    ("convention", "given", "message"),
    [
        ("ibm", {}, "convention must be one of qiskit, braket, ionq"),
        ("qiskit", {"5": 1}, "use the convention ionq"),
        ("braket", {5: 1}, "must be a bit string"),
        ("ionq", {"8": 1}, "has 4 bits"),
        ("ionq", {"0x1": 1}, "must be a decimal number"),
        ("ionq", {"001": 1}, "is a bit string"),
        ("ionq", {"100": 1}, "is a bit string"),
        ("ionq", ionq_v2({"01": 1}), "has 2 bits"),
        ("ionq", {"registers": {"low": {"1": 1}}}, "lack 'output_all'"),
        ("ionq", [{"registers": {"output_all": [0, 1]}}], "must have 3 bits"),
        ("braket", {"raw": {"001": 1}}, "could be those of a register or of a circuit"),
        ("braket", {"measuredQubits": [0, 2], "measurements": [[0, 0]]}, "lacks qubit 1"),
        ("braket", {"measuredQubits": [1, 2, 3], "measurements": [[0] * 3]}, "has qubit 3"),
        ("braket", {"measuredQubits": [0, 1, 2]}, "needs shots"),
        ("qiskit", [[("raw", [0, 1])]], "shot 0 does not have the bits"),
        ("qiskit", [[("raw", [0, 1, 0, 0])]], "shot 0 does not have the bits"),
        ("qiskit", "START\nEND\t1", "2: this shot ended with an error"),
        ("qiskit", {"payload": {"status": "error"}}, "its status is 'error'"),
        ("qiskit", Path(), "not pathlib"),
        ("qiskit", [(0, 1, 2)], "only the numbers 0 and 1"),
        ("qiskit", [(0, 1, 0), (0, 1)], "differ in length"),
        ("qiskit", [(0, 1, 0), "010"], "must be a bit string"),
        ("qiskit", np.zeros((4, 2)), "have 2 bits"),
        ("qiskit", np.zeros(7), "needs 2\\*\\*3"),
        ("qiskit", {"meas": ["001"]}, "into the registers raw"),
        ("qiskit", {"response": {"status": "queued"}}, "its status is 'queued'"),
        ("qiskit", {"0": [[0, 0, 0]], "1": [[0, 0, 0]]}, "results of 2 circuits"),
    ],
)
def test_what_could_be_misread_is_refused(convention, given, message):
    with pytest.raises(InputError, match=message):
        PROGRAM.decode(given, convention)


def decoded_csv(text, convention="qiskit", program=PROGRAM):
    readout = Readout.of(program)
    table = read_table(text, readout, convention)
    return table.text(decode(readout, table.results, convention))


@pytest.mark.parametrize(
    ("text", "answer"),
    [
        ("001,1\n010,2\n001,4", "00 1,7"),
        ("My run\r\rstate; n;\r'100 ; 0,5;\r;;\r", "outcome;count\n01 0;0.5"),
        ('count\tbits\n3\t="001"\n', "outcome\tcount\n00 1\t3"),
        ("001\n100\n", "00 1\n01 0"),
        ("q0,q1,q2\n0,0,1\n", "c0,c1,c2\n0,1,0"),
        ("outcome,probability,count\n001,0.75,3\n100,0.25,1", "outcome,count\n00 1,3\n01 0,1"),
        (",bitstring,count\n0,001,3\n1,100,1", "outcome,count\n00 1,3\n01 0,1"),
        ("note,x,count\nfine,001,3\n,100,1", "outcome,count\n00 1,3\n01 0,1"),
        ("001,3,75%\n100,1,25%", "00 1,3\n01 0,1"),
        ("001,3,first\n100,1,second", "00 1,3\n01 0,1"),
        ("shot,outcome\n1,001\n2,100", "outcome\n00 1\n01 0"),
        ("shot,q0,q1,q2\n0,0,0,1\n1,1,0,0", "c0,c1,c2\n0,1,0\n1,0,0"),
        ("q0,q1,q2,count\n0,0,1,1\n1,0,0,5", "c0,c1,c2,count\n0,1,0,1\n1,0,0,5"),
    ],
)
def test_csv_keeps_its_layout(text, answer):
    assert decoded_csv(text) == answer


def test_two_columns_of_bits_are_shots_unless_they_are_said_to_be_counts():
    program = replace(PROGRAM, qubits=2, clbits=1, readout=PROGRAM.readout[:1])
    assert decoded_csv("0,1\n1,1", program=program) == "1\n0"
    assert decoded_csv("0,1\n1,1", "ionq", program) == "0,1\n1,1"
    with pytest.raises(InputError, match="leading zeros"):
        decoded_csv("bits,count\n0,1\n1,1", program=program)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("001,1\n10,2", "2: outcome '10' has 2 bits.*leading zeros"),
        ("001,1\nTotal,1", "2: an outcome must be"),
        ("0O1,5\n001,1", "1: an outcome must be"),
        ("001;1.024", "1: '1.024' could be a fraction or thousands"),
        ("001,many", "1: a count must be a number"),
        ("001,1,2\n001,1", "2: expected 3 columns"),
        ("q2,q1,q0\n0,0,1", "must have bit 0 first"),
        ("outcome,count", "found no outcome"),
        ("0,001,3\n1,100,1", "several columns could hold the counts"),
        ("001,100,3\n010,100,1", "several columns could hold the outcomes"),
        ("outcome,n,note\n001,3,a", "column 2 could hold counts"),
    ],
)
def test_doubtful_csv_is_refused_with_its_line(text, message):
    with pytest.raises(InputError, match=message):
        decoded_csv(text)
