import csv
import re
from pathlib import Path

import pytest
from qiskit import qasm2

from ionweave.bench import generators, report, run
from tests.cluster import cluster

QUICK = ("--effort", 0, "--mode", "sampling", "-o", "out")


@pytest.fixture
def circuits(command):
    Path("circuits").mkdir()
    for circuit in (generators.swap_test([1], [2]), generators.ising(4, 2, 1), generators.qft(3)):
        qasm2.dump(circuit, f"circuits/{circuit.name}.qasm")
    return "circuits"


@pytest.fixture
def no_figures(monkeypatch):
    monkeypatch.setattr(report, "picture", lambda *_: b"")


def rows(without=("seconds",)):
    with open("out/results.csv", newline="", encoding="utf-8") as stream:
        table = list(csv.DictReader(stream))
    return [{key: value for key, value in row.items() if key not in without} for row in table]


def test_a_run_writes_everything(command, circuits):
    status, out, _ = command(
        "bench", circuits, "--peers", "--samples", 32, "--simulate-up-to", 3, *QUICK
    )
    assert status == 0
    assert "Means in sampling mode" in out
    found = {(row["circuit"], row["compiler"]): row for row in rows()}
    assert len(found) == 3 * 6
    assert found["ising_n4", "input"]["gates"] == "6"
    assert found["ising_n4", "layered"]["gates"] == "4"
    assert found["ising_n4", "tket"]["family"] == "Ising"
    assert found["qft_n3", "auto"]["gates"] == "0"
    assert 0.9 < float(found["swap_test_n3", "input"]["simulated"]) < 1
    assert found["ising_n4", "auto"]["simulated"] == ""
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert re.findall(r'(?:src|href)="([^,"]*)', page) == ["data:image/png;base64"] * 4
    assert len(list(Path("out").glob("*.png"))) == 4
    assert "| ising_n4 | 4 | 6 | 4 |" in Path("out/summary.md").read_text(encoding="utf-8")


def test_a_two_qubit_machine_is_compared_in_pairs_on_what_it_can_run(command, circuits, no_figures):
    Path("lab.toml").write_text('base = "aqt"\nqubits = 3\nname = "<b>\\u001b"')
    flags = ("--peers", "--samples", 0, "--target", "lab.toml", "--objective", "gates")
    status, out, err = command("bench", circuits, *flags, *QUICK, "--mode", "unitary")
    assert status == 0
    assert "ising_n4 is left out" in err
    assert "two-qubit gates" in out
    gates = {row["compiler"]: int(row["gates"]) for row in rows() if row["circuit"] == "qft_n3"}
    assert [gates[name] for name in ("input", "qiskit", "auto")] == [6, 3, 3]
    for name in ("summary.md", "report.html"):
        assert not re.search("<b>|\x1b", Path("out", name).read_text(encoding="utf-8"))


def test_a_rerun_does_only_what_is_missing(command, circuits, no_figures, monkeypatch):
    calls, run_trial = [], run.run_trial
    monkeypatch.setattr(run, "run_trial", lambda trial: calls.append(trial) or run_trial(trial))

    def trials_run(*extra):
        calls.clear()
        assert command("bench", circuits, "--samples", 0, *QUICK, *extra)[0] == 0
        return len(calls)

    assert trials_run() == 12
    whole, journal = rows(), Path("out", run.JOURNAL)
    journal.write_text("\n".join(journal.read_text().split("\n")[:9])[:-20])
    assert trials_run() == 5
    assert rows() == whole
    assert trials_run() == 0
    qasm2.dump(generators.ising(4, 3, 1), "circuits/ising_n4.qasm")
    assert trials_run() == 4
    assert trials_run("--ancillas", 0) == 6
    assert trials_run("--fresh") == 12


def test_a_cluster_that_loses_a_worker_gives_the_same_results(
    command, circuits, no_figures, tmp_path, monkeypatch
):
    arguments = ("bench", circuits, "--samples", 32, "--simulate-up-to", 3, "--fresh", *QUICK)
    command(*arguments)
    alone, add = rows(), run.Journal.add
    with cluster(tmp_path, workers=2) as dask:
        monkeypatch.setattr(run.Journal, "add", lambda *a: dask.workers[0].kill() or add(*a))
        assert command(*arguments, "--scheduler", dask.address)[0] == 0
        assert dask.workers[0].poll() is not None
    assert rows() == alone


def test_names_stay_text_and_a_broken_file_spares_the_rest(command, circuits, no_figures):
    Path("circuits/qft_n3.qasm").rename("circuits/=<b>|$x$.qasm")
    Path("circuits/<i>.qasm").write_text("OPENQASM 2.0;\nqreg q[1];\nnonsense q;")
    status, _, err = command("bench", circuits, "--samples", 0, *QUICK)
    assert status == 1
    assert "<i>.qasm" in err
    assert {row["circuit"] for row in rows()} == {"'=<b>|$x$", "ising_n4", "swap_test_n3"}
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert "&lt;i&gt;.qasm" in page
    assert not re.search("<b>|<i>", page)
    assert r"| =\<b\>\|\$x\$ |" in Path("out/summary.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing"], "no such file"),
        (["empty"], "no .qasm file"),
        (["circuits", "--samples", 3], "samples must be"),
        (["circuits", "--p-depol", 2], "p_depol"),
        (["circuits", "-o", "circuits/qft_n3.qasm"], "cannot create the folder"),
    ],
)
def test_bad_arguments_are_refused(command, circuits, arguments, message):
    Path("empty").mkdir()
    status, _, err = command("bench", *arguments)
    assert status == 1
    assert message in err
    assert not Path("ionweave-bench").exists()
