from dataclasses import replace

import numpy as np
import pytest
from qiskit.primitives import BitArray

from ionweave import InputError, Program
from ionweave.ir.circuit import Measure, Register
from ionweave.ir.program import Parity

PROGRAM = Program(
    "sampling",
    qubits=3,
    ancillas=0,
    clbits=3,
    ops=(),
    readout=((0, Parity((0, 1))), (2, Parity((), True))),
    classical_registers=(Register("low", (0,)), Register("high", (1, 2))),
)


def test_counts_are_merged_and_split_by_register():
    assert PROGRAM.decode({"001": 1, "110": 2, "011": 4}) == {"10 0": 4, "10 1": 3}


def test_every_spelling_of_an_outcome_is_read():
    assert PROGRAM.decode(["010", "0 10", "0x2", "0b10", 2, np.uint8(2)]) == ["10 1"] * 6
    assert PROGRAM.decode({}) == {}


def test_mid_circuit_bits_come_first_and_final_rules_overwrite_them():
    program = replace(PROGRAM, ops=(Measure(0, 0), Measure(0, 1)))
    assert program.decode(["000 01 1", "001 00 0"]) == ["11 0", "10 1"]


def test_wide_bit_arrays_keep_their_shape_and_shot_order():
    rules = tuple((k, Parity((k, k + 1))) for k in range(70))
    program = Program("sampling", 71, 0, 70, (), readout=rules)
    raw = np.random.default_rng(0).integers(2, size=(2, 5, 71)).astype(bool)
    decoded = program.decode(BitArray.from_bool_array(raw, order="little"))
    assert decoded == BitArray.from_bool_array(raw[..., 1:] ^ raw[..., :-1], order="little")


@pytest.mark.parametrize(
    ("results", "message"),
    [
        ({"01": 1}, "has 2 bits, but this program's circuit measures 3"),
        ({8: 1}, "has 4 bits"),
        ({"012": 1}, "must be a bit string"),
        ({-1: 1}, "must be a bit string"),
        ({"010": "many"}, "must be a number"),
        ({"010": float("nan")}, "must be a number"),
        (BitArray.from_samples(["01"], 2), "have 2 bits"),
        ("010", "not str"),
    ],
)
def test_results_of_another_circuit_are_refused(results, message):
    with pytest.raises(InputError, match=message):
        PROGRAM.decode(results)
