"""What only a real process shows: imports, signals, pipes and terminals."""

import os
import signal
import subprocess
import sys

import pytest

import ionweave
from tests.export.programs import random_program

IONWEAVE = [sys.executable, "-m", "ionweave"]
CAPTURED = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}

posix_only = pytest.mark.skipif(
    os.name != "posix", reason="needs signals, terminals or any file name"
)

STUCK_IN_A_KERNEL = """
import sys
import numba
from ionweave.cli.app import app, run
from ionweave.files import atomic_write

@numba.njit("(float64,)", nogil=True)
def spin(value):
    while value < 2:
        value = 4 * value * (1 - value)

@app.command()
def stuck(path: str):
    with atomic_write(path) as stream:
        stream.write("new")
        print("started", flush=True)
        spin(0.3)

run()
"""

WITH_PROGRESS = """
import sys, time
from ionweave.cli import terminal

terminal.PROGRESS_DELAY = float(sys.argv[1])
with terminal.progress("[b]Working") as advance:
    advance(0.5)
    time.sleep(0.3)
"""

A_KERNEL = """
from ionweave.kernels import kernel

def double(value):
    return 2 * value

double.__module__ = "ionweave.kernels"
assert kernel(double)(2) == 4
"""


@pytest.mark.parametrize("arguments", [["--help"], ["compile", "--help"]])
def test_help_imports_nothing_slow(arguments):
    command = [sys.executable, "-X", "importtime", *IONWEAVE[1:], *arguments]
    done = subprocess.run(command, **CAPTURED)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "Examples:" in done.stdout
    assert "typer" in imported
    assert not imported & {"numpy", "numba", "qiskit", "rich", "stim"}


def test_version_and_completion(command):
    assert command("--version")[1] == f"ionweave {ionweave.__version__}\n"
    asked = {"_IONWEAVE_COMPLETE": "complete_bash", "COMP_CWORD": "3"}
    asked["COMP_WORDS"] = "ionweave compile --mode s"
    assert subprocess.run(IONWEAVE, env=os.environ | asked, **CAPTURED).stdout == "sampling\n"


@posix_only
def test_an_error_is_one_line(tmp_path):
    done = subprocess.run([*IONWEAVE, "draw", "\x1b.json"], cwd=tmp_path, **CAPTURED)
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr == "error: \\x1b.json: cannot read it: No such file or directory\n"


@posix_only
def test_a_closed_pipe_ends_quietly(tmp_path):
    random_program(0).save(tmp_path / "p.json")
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*IONWEAVE, "draw", tmp_path / "p.json"], **CAPTURED | {"stdout": writer})
    os.close(writer)
    assert (done.returncode, done.stderr) == (1, "")


@posix_only
def test_ctrl_c_stops_a_kernel_and_keeps_the_earlier_file(tmp_path):
    (tmp_path / "out.json").write_text("old")
    with subprocess.Popen(
        [sys.executable, "-c", STUCK_IN_A_KERNEL, "stuck", tmp_path / "out.json"],
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        **CAPTURED,
    ) as process:
        try:
            assert process.stdout.readline() == "started\n"
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=60)[1] == "Interrupted.\n"
        finally:
            process.kill()
    assert process.returncode == 130
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("terminal", "delay", "shown"), [(True, 0, True), (True, 600, False), (False, 0, False)]
)
@posix_only
def test_progress_shows_only_for_slow_work_on_a_terminal(terminal, delay, shown):
    reader, writer = os.openpty() if terminal else os.pipe()
    environment = os.environ | {"TERM": "xterm"}
    arguments = [sys.executable, "-c", WITH_PROGRESS, str(delay)]
    subprocess.run(arguments, stderr=writer, env=environment, check=True)
    os.write(writer, b"end")
    text = b""
    while not text.endswith(b"end"):
        text += os.read(reader, 1 << 16)
    os.close(reader)
    os.close(writer)
    assert (b"[b]Working" in text and b"50%" in text) if shown else text == b"end"


def test_only_the_first_run_says_that_it_compiles(tmp_path):
    (tmp_path / "script.py").write_text(A_KERNEL)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    arguments = [sys.executable, tmp_path / "script.py"]
    first, second = (subprocess.run(arguments, env=environment, **CAPTURED) for _ in range(2))
    assert first.stderr.startswith("First use: compiling")
    assert (second.returncode, second.stderr) == (0, "")
