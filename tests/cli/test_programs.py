"""The commands that take a saved program: decode, verify and draw."""

import json
from pathlib import Path

import pytest

from tests.export.programs import random_program

HEAD = 'OPENQASM 2.0; include "qelib1.inc"; '


@pytest.mark.parametrize("name", ["p.json", "p.qasm"])
def test_decode_works_from_either_output(command, name):
    program, counts = random_program(1), {"0110": 3, "1111": 5, "0x1": 1}
    program.save(name)
    Path("counts.json").write_text(json.dumps(counts), "utf-16")
    assert json.loads(command("decode", name, "counts.json")[1]) == program.decode(counts)
    assert json.loads(command("decode", name, stdin='["0110"]')[1]) == program.decode(["0110"])


@pytest.mark.parametrize("counts", ['{"01": 1}', '{"0110": 1, "0110": 2}', "7", "", "[[]]"])
def test_decode_names_the_bad_counts(command, counts):
    random_program(1).save("p.json")
    status, out, err = command("decode", "p.json", stdin=counts)
    assert (status, out) == (1, "")
    assert err.startswith("<stdin>")


def test_decode_refuses_the_source_circuit(command):
    Path("c.qasm").write_text(HEAD)
    assert "no readout rules" in command("decode", "c.qasm", stdin="{}")[2]


def test_verify_has_a_status_for_each_verdict(command):
    def ring(qubits, angle=0.3):
        steps = [f"ry({angle}) q[{k}]; cx q[{k}], q[{(k + 1) % qubits}];" for k in range(qubits)]
        return f"{HEAD} qreg q[{qubits}]; {''.join(steps)}"

    for qubits, angle, status, outcome in [
        (3, 0.3, 0, "equal"),
        (3, 0.301, 4, "different"),
        (60, 0.3, 3, "undecided"),
    ]:
        command("compile", "-", "-o", "p.json", "--effort", "0", stdin=ring(qubits))
        result = command("verify", "-", "p.json", "--json", stdin=ring(qubits, angle))
        assert (result[0], json.loads(result[1])["outcome"]) == (status, outcome)


def test_draw_prints_text_or_writes_a_picture(command):
    random_program(1).save("p.json")
    assert command("draw", "p.json")[1] == f"{random_program(1).draw()}\n"
    assert "showing 1 to 1" in command("draw", "p.json", "--gates", "1")[1]
    assert command("draw", "p.json", "--gates", "a:b")[0] == 2
    assert command("draw", "p.json", "-o", "p.png")[:2] == (0, "")
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("ending", ["\r", "\r\n"])
def test_decode_takes_csv_whatever_the_line_endings(command, ending):
    program = random_program(1)
    Path("p.qasm").write_text(program.to_qasm(), newline=ending)
    Path("counts.csv").write_text("bits,count\n0110,3\n", newline=ending)
    [key] = program.decode({"0110": 3}, "braket")
    out = command("decode", "p.qasm", "counts.csv", "--convention", "braket")[1]
    assert out == f"outcome,count\n{key},3\n"


@pytest.mark.parametrize("name", ["decode", "draw", "export"])
def test_a_program_that_claims_millions_of_qubits_is_refused(command, name):
    random_program(1).save("p.json")
    Path("p.json").write_text(
        Path("p.json").read_text().replace('"qubits": 3', '"qubits": 4000000')
    )
    status, _, err = command(name, "p.json", stdin="{}")
    assert status == 1
    assert "limit of 16,384" in err


@pytest.mark.parametrize(
    "arguments",
    ["compile c.qasm", "draw c.qasm", "simulate c.qasm", "verify c.qasm p.json", "bench c.qasm"],
)
def test_every_command_that_reads_circuits_can_turn_includes_off(command, arguments):
    Path("own.inc").write_text("gate own a { U(1, 2, 3) a; }")
    Path("c.qasm").write_text('OPENQASM 2.0; include "own.inc"; qreg q[1]; own q[0];')
    status, _, err = command(*arguments.split(), "--no-includes", "--u-phase", "spec")
    assert status == 1
    assert "own.inc" in err
