"""How the warm-up starts its command, waits for it, and takes turns with other processes."""

import pickle
import subprocess
import sys

import pytest

from ionweave import IonweaveError, warmup

STAND_IN = """
import os, stat, sys, time
assert not stat.S_ISFIFO(os.fstat(0).st_mode), "its input is a pipe"
print("kernels 1 2", flush=True)
{}
"""


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Runs the warm-up with a short script in place of its command. Gives the fractions done."""

    def run(ending):
        (tmp_path / "stand_in.py").write_text(STAND_IN.format(ending))
        monkeypatch.syspath_prepend(tmp_path)
        monkeypatch.setattr(warmup, "_COMMAND", "stand_in")
        fractions = []
        warmup._precompile(None, 1, fractions.append)
        return fractions

    return run


def test_progress_and_failure_reach_the_caller(command):
    assert command("print(); print('kernels 2 2')") == [0.5, 1]
    with pytest.raises(IonweaveError, match="failed: no room"):
        command("sys.exit('no room')")


def test_a_command_that_hangs_is_given_up(command, monkeypatch):
    monkeypatch.setattr(warmup, "_PATIENCE_SECONDS", 0.5)
    with pytest.raises(IonweaveError, match="none was finished"):
        command("time.sleep(3600)")


def test_the_command_ends_when_its_caller_is_gone():
    arguments = [sys.executable, "-m", warmup._COMMAND, "1", pickle.dumps(None).hex()]
    with subprocess.Popen(arguments, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE) as process:
        assert process.stdout.readline().strip() == b""
        process.stdout.close()
        assert process.wait() == 1


def test_one_process_fills_a_folder_at_a_time(tmp_path):
    with open(tmp_path / "lock", "ab") as other:
        with warmup._turn(tmp_path):
            assert not warmup._try_to_lock(other.fileno())
        assert warmup._try_to_lock(other.fileno())
