"""The cache of machine code, the warm-up, and kernels as plain Python."""

import os
import pickle
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import ionweave
from ionweave.kernels import kernel
from ionweave.kernels.bit_counts import leading_zeros, trailing_zeros
from ionweave.precompile.samples import run_all

CALLER = """
from ionweave.kernels import kernel
from sample.part import part

@kernel
def whole(x):
    return part(x)
"""
PART = """
from ionweave.kernels import inner
STEP = {}

@inner
def part(x):
    return x {} STEP
"""
# Numba's own modules are loaded first, as they would follow a name that moves.
MOVED = """
import sys, numba
numba.njit(lambda x: x + 1)(1)
{}
from sample.caller import whole
print(whole(10), whole(11))
"""
INTERPRETED = """
import pickle, sys
from ionweave.kernels import observers
from ionweave.precompile.samples import run_all

called = set()
observers.append(lambda function, _: called.add((function.__module__, function.__name__)))
found = [(p.cost, list(p.theta_matrices()), p.report.proved) for p in run_all()]
pickle.dump((called, found), sys.stdout.buffer)
"""


def run(*arguments, cwd=None, **variables):
    done = subprocess.run(
        [sys.executable, *arguments], env=os.environ | variables, cwd=cwd, capture_output=True
    )
    assert done.returncode == 0, done.stderr.decode()
    return done


def test_a_change_in_another_file_is_compiled_again_and_nothing_else_is(tmp_path):
    (tmp_path / "sample").mkdir()
    (tmp_path / "sample" / "caller.py").write_text(CALLER)
    cache, results = tmp_path / "cache", []
    for step, sign in ((1, "+"), (1, "+"), (2, "+"), (2, "-")):
        (tmp_path / "sample" / "part.py").write_text(PART.format(step, sign))
        code = "from sample.caller import whole; print(whole(10))"
        value = int(run("-B", "-c", code, cwd=tmp_path, NUMBA_CACHE_DIR=str(cache)).stdout)
        results.append((value, len(list(cache.rglob("*.nbc")))))
    assert results == [(11, 1), (11, 1), (12, 2), (8, 3)]


@pytest.mark.parametrize(
    "damage",
    [
        "sys.modules['numba.core.codegen'] = None",
        "import ionweave.kernels.linking as module; module.compile_extra = None",
    ],
    ids=["at import", "at the first compile"],
)
def test_kernels_run_when_a_private_name_of_numba_has_moved(damage, tmp_path):
    (tmp_path / "sample").mkdir()
    (tmp_path / "sample" / "caller.py").write_text(CALLER)
    (tmp_path / "sample" / "part.py").write_text(PART.format(1, "+"))
    cache = tmp_path / "cache"
    done = run("-B", "-c", MOVED.format(damage), cwd=tmp_path, NUMBA_CACHE_DIR=str(cache))
    assert done.stdout.split() == [b"11", b"12"]
    assert done.stderr.count(b"the slower way") == 1 and b"Traceback" not in done.stderr
    assert len(list(cache.rglob("*.nbc"))) == 1


def test_a_kernel_that_raises_does_not_run_again():
    @kernel
    def count(calls):
        calls[0] += 1
        raise ValueError("from the kernel")

    calls = np.zeros(1)
    with pytest.raises(ValueError, match="from the kernel"):
        count(calls)
    assert calls[0] == 1


def test_bit_counts():
    @kernel
    def counts(word):
        return leading_zeros(word), trailing_zeros(word)

    assert [counts(np.uint64(word)) for word in (1, 40, 2**63)] == [(63, 0), (58, 3), (0, 63)]


@pytest.fixture(scope="module")
def interpreted():
    return pickle.loads(run("-c", INTERPRETED, NUMBA_DISABLE_JIT="1").stdout)


def test_the_samples_reach_every_kernel_and_python_gives_what_machine_code_gives(interpreted):
    root, (called, found) = Path(ionweave.__file__).parent.parent, interpreted
    assert called == {
        (".".join(path.relative_to(root).with_suffix("").parts), name)
        for path in root.glob("ionweave/**/*.py")
        for name in re.findall(r"(?m)^@kernel\ndef (\w+)", path.read_text("utf-8"))
    }
    for program, (cost, thetas, is_proved) in zip(run_all(), found, strict=True):
        assert is_proved and cost.gates == program.cost.gates
        assert np.allclose(thetas, list(program.theta_matrices()))


def test_warmup_refuses_to_run_without_a_compiler():
    command = [sys.executable, "-m", "ionweave", "warmup"]
    done = subprocess.run(command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, capture_output=True)
    assert done.returncode == 1 and b"NUMBA_DISABLE_JIT" in done.stderr
