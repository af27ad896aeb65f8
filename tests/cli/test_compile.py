import json
import os
import re
from dataclasses import replace
from pathlib import Path

import pytest
from qiskit import qasm2

import ionweave.api
from ionweave import NoiseModel, ProofError
from ionweave.export.text import probability_text
from ionweave.ir.program import Parity
from ionweave.options import Options
from tests.cluster import cluster

TEXT = """OPENQASM 2.0; include "qelib1.inc"; qreg q[3]; creg c[3];
h q[0]; ry(0.3) q[1]; ccx q[0], q[1], q[2]; barrier q; h q; measure q -> c;"""
QUICK = ("--effort", "0")


@pytest.fixture
def source(command):
    Path("my [b]circuit.qasm").write_text(TEXT)
    return "my [b]circuit.qasm"


@pytest.fixture
def tamper(monkeypatch):
    """Passes each compiled program through a function, which also sees the compile's arguments."""
    real = ionweave.api.compile_lowered

    def install(change):
        monkeypatch.setattr(ionweave.api, "compile_lowered", lambda *a: change(real(*a), *a))

    return install


def test_the_table_and_the_file_agree(command, source):
    status, out, _ = command("compile", source, "-o", "out.json", *QUICK)
    cost = ionweave.load("out.json").cost
    rows = [line.split() for line in out.splitlines()]
    assert status == 0
    assert out.startswith(f"{source}: 3 qubits, sampling mode")
    assert ["entangling", "gates", "6", str(cost.gates)] in rows
    assert f"{cost.success_probability:.2%}" in out
    assert "Proved" in out
    assert "Not proved" in command("compile", source, "--no-verify", *QUICK)[1]


def test_every_flag_reaches_the_compiler(command, source, tamper):
    seen = []
    tamper(lambda program, *arguments: seen.extend(arguments) or program)
    flags = """--mode unitary --method merge --objective power --ancillas 1 --effort 1 --seed 5
        --clifford-only --max-gate-qubits 2 --max-gate-norm 3 --tolerance 0.01 --no-verify
        --threads 1 --time-limit 50 --p-dephase 0.1 --p-depol 0.2 --dephasing register
        --keep-barriers --quiet"""
    assert command("compile", source, *flags.split()) == (0, "", "")
    assert seen[1] == Options("unitary", "merge", "power", 1, 1, 5, True, 2, 3, 0.01, False, 1, 50)
    assert seen[2] == NoiseModel(0.1, 0.2, "register")
    assert len(seen[0].non_unitaries) == 4


def test_each_xor_layer_is_announced_only_if_it_is_there(command, source, tamper):
    def summary(flip_input, flip_readout):
        prepare = tuple(Parity((q,), flip_input) for q in range(3))
        readout = ((0, Parity((0,), flip_readout)),)
        tamper(lambda program, *_: replace(program, prepare=prepare, readout=readout))
        return command("compile", source, "-o", "my out.json", *QUICK)[1]

    assert "XOR" not in summary(False, False)
    assert "even for the all-zero input" in summary(True, False)
    assert "ionweave decode 'my out.json' counts.json" in summary(False, True)


def test_rounding_and_a_cut_search_are_reported(command, source):
    tiny = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[2]; rzz(0.002) q[0], q[1];'
    assert "at most 0.001." in command("compile", "-", "--tolerance", 0.01, *QUICK, stdin=tiny)[1]
    assert "cut the search short" in command("compile", source, "--time-limit", 0)[1]


def test_a_pipe_carries_the_program_alone(command):
    flags = ("--format", "qasm", "--axis", "x", "--mode", "unitary", "--json")
    status, out, err = command("compile", "-", "-o", "-", *flags, *QUICK, stdin=TEXT)
    gates = [step.operation for step in qasm2.loads(out).data if step.name.startswith("mq")]
    assert (status, len(gates)) == (0, json.loads(err.splitlines()[-1])["cost"]["gates"])
    assert gates[0].definition.data[0].name == "rxx"


def test_without_an_output_it_says_that_nothing_is_written(command, source):
    assert "Nothing was written" in command("compile", source, *QUICK)[2]
    assert os.listdir() == [source]


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_bad_file_does_not_stop_a_batch(command, source, jobs):
    Path("bad.qasm").write_text("OPENQASM 2.0;\nqreg q[1];\nnonsense q[0];")
    files = ["bad.qasm", source, "missing.qasm", "-"]
    status, out, err = command(
        "compile", *files, "-o", "out", "-j", jobs, "--json", *QUICK, stdin=TEXT
    )
    assert status == 1
    assert ["error" in json.loads(line) for line in out.splitlines()] == [True, False, True, False]
    assert "error: bad.qasm:3: " in err
    assert "2 of 4 files failed" in err
    assert sorted(os.listdir("out")) == ["my [b]circuit.json", "stdin.json"]
    assert ionweave.load("out/stdin.json").ops == ionweave.compile(TEXT, effort=0).ops


def test_a_cluster_needs_no_files_and_gives_the_same_program(command, source, tmp_path):
    with cluster(tmp_path, workers=1) as running:
        flags = ("-o", "out", "--scheduler", running.address, *QUICK)
        os.mkdir("only here")
        os.chdir("only here")
        Path("c.qasm").write_text(TEXT)
        assert command("compile", "c.qasm", "missing.qasm", *flags)[0] == 1
    assert ionweave.load("out/c.json").ops == ionweave.compile(TEXT, effort=0).ops


def test_a_batch_has_a_row_for_each_file(command, source):
    out = command("compile", source, "-", *QUICK, stdin=TEXT)[1]
    assert [line[:7] for line in out.splitlines() if "6 -> " in line] == ["my [b]c", "<stdin>"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("a.qasm -o a.qasm", "would replace an input"),
        ("a.qasm -o soft.json", "would replace an input"),
        ("a.qasm -o hard.json", "would replace an input"),
        ("a.qasm -o . --format qasm", "would replace an input"),
        ("a.qasm -o missing/out.json", "folder does not exist"),
        ("a.qasm -o out.png", "must end in .json"),
        ("a.qasm -o out.json --format qasm", "does not fit"),
        ("a.qasm -o out.json --axis x", "axis"),
        ("a.qasm -o out.qasm --initial-state 1", "3 zeros and ones"),
        ("a.qasm -o out.stim", "only Clifford"),
        ("a.qasm -o - --format stim", "only Clifford"),
        ("a.qasm b.qasm -o out.json", "need a folder"),
        ("a.qasm x/a.qasm -o out", "would be written to"),
        ("- -", "only once"),
        ("a.qasm --tolerance nan", "tolerance must be"),
    ],
)
def test_refusals_leave_every_file_as_it_was(command, arguments, message):
    Path("a.qasm").write_text(TEXT)
    # On Windows a symbolic link takes a privilege.
    (os.symlink if os.name == "posix" else os.link)("a.qasm", "soft.json")
    os.link("a.qasm", "hard.json")
    status, out, err = command("compile", *arguments.split(), *QUICK)
    assert (status, out) == (1, "")
    assert message in err
    assert [path.read_text() for path in Path().iterdir()] == [TEXT] * 3


@pytest.mark.parametrize("error", [ProofError("a sign"), KeyError("k")])
def test_a_bug_asks_for_a_report_and_writes_nothing(command, source, tamper, error):
    def fail(*_):
        raise error

    tamper(fail)
    status, _, err = command("compile", source, "-o", "out.json", *QUICK)
    assert (status, os.listdir()) == (70, [source])
    assert "please report it" in err


def test_tiny_probabilities_do_not_show_as_zero():
    assert [probability_text(loss) for loss in (0, 10, 2000)] == ["100.00%", "4.5e-5", "2.6e-869"]


def test_verbose_logs_passes_and_methods(command, source):
    err = command("compile", source, "-v", "-q", "--effort", 1)[2]
    assert re.search(r"(?s)merge on .* s\n.*pass .* s\n.*frame on ", err)
    assert "merge" not in command("compile", source, "-q", *QUICK)[2]


@pytest.mark.skipif(os.name != "posix", reason="Windows allows no such file names")
def test_escape_sequences_in_names_reach_no_terminal_and_no_file(command):
    names = ["a\x1b[2J\x07.qasm", "b\x9b2J\n.qasm"]
    for name in names:
        Path(name).write_text(TEXT)
    shown = [
        *command("compile", names[0], "-o", "p\x1b.json", "-v", *QUICK)[1:],
        *command("compile", *names, "-o", "out", "--permute", *QUICK)[1:],
        *command("simulate", names[0], "--samples", 0, *QUICK)[1:],
        *command("export", "p\x1b.json")[1:],
        *command("draw", "p\x1b.json", "-o", "p\x1b.txt")[1:],
        *(Path(name).read_text("utf-8") for name in ("p\x1b.json", "p\x1b.txt")),
    ]
    assert "a\\x1b[2J\\x07.qasm" in shown[0]
    assert not set("".join(shown)) & set("\x1b\x07\x9b")
