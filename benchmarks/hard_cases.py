"""Hard cases for the whole command, with its address space capped at 4 GB. Needs Linux."""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

SMALL = Path(__file__).parents[1] / "examples" / "adder.qasm"
HEADER = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'
CAP = 4 << 30


def chain(qubits: int) -> str:
    links = "".join(f"cx q[{k}], q[{k + 1}];\n" for k in range(qubits - 1))
    return f"{HEADER}qubit[{qubits}] q;\nh q[0];\n{links}"


def resets(rounds: int) -> str:
    body = "h q[0];\ncx q[0], q[1];\nrz(0.3) q[1];\ncx q[1], q[2];\ncx q[2], q[3];\nreset q[3];\n"
    return f"{HEADER}qubit[4] q;\nbit[4] c;\n{body * rounds}c = measure q;\n"


def loops() -> str:
    return f"{HEADER}qubit[2] q;\n" + 3 * "for int i in [1:4000000] { cx q[0], q[1]; }\n"


def controls(count: int) -> str:
    qubits = ", ".join(f"q[{k}]" for k in range(count + 1))
    return f"{HEADER}qubit[{count + 1}] q;\nctrl({count}) @ p(0.3) {qubits};\n"


def claim(qubits: int) -> str:
    sizes = {"qubits": qubits, "ancillas": 0, "clbits": 0}
    head = {"format": "ionweave-program", "version": 1, "mode": "unitary"}
    return json.dumps(head | sizes | {"ops": []})


COMPILE = ("compile", "-o", "out.json")

# A case's file, and its command without that file.
CASES: dict[str, tuple[str, Callable[[], str], tuple[str, ...]]] = {
    "ghz": ("a.qasm", lambda: chain(5000) + "bit[5000] c;\nc = measure q;\n", COMPILE),
    "chain": ("a.qasm", lambda: chain(1000), COMPILE),
    "resets": ("a.qasm", lambda: resets(5000), COMPILE),
    "loops": ("a.qasm", loops, COMPILE),
    "controls": ("a.qasm", lambda: controls(200), COMPILE),
    "draw": ("a.qasm", lambda: chain(2).replace("[2]", "[16384]") + "h q;\n", ("draw",)),
    "claim": ("a.json", lambda: claim(4_000_000), ("draw",)),
}


def run(file: Path, command: tuple[str, ...], **environment: str) -> tuple[float, float, str]:
    """Seconds, peak GiB, and the gates or the error."""
    words = [sys.executable, "-m", "ionweave", command[0], str(file), *command[1:]]
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        with subprocess.Popen(
            words,
            cwd=folder,
            env=os.environ | environment,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP)),
        ) as process:
            errors = process.stderr.read() if process.stderr else ""
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
        seconds, outcome = time.perf_counter() - start, "done"
        if process.returncode:
            outcome = " ".join(errors.replace(f"{file.parent}/", "").split())[-160:]
        elif (output := Path(folder, "out.json")).exists():
            ops = json.loads(output.read_text())["ops"]
            outcome = f"{sum(op['op'] == 'mq' for op in ops)} gates"
    return seconds, usage.ru_maxrss / 2**20, outcome


def print_ratios(names: list[str], busy: Path | None) -> None:
    """Each time over that of examples/adder.qasm. "first" is that file with no kernel cached."""
    small = min(run(SMALL, COMPILE) for _ in range(3))

    def row(name: str, result: tuple[float, float, str], unit: float = small[0]) -> None:
        seconds, memory, outcome = result
        print(f"| {name} | {seconds:.1f} | {seconds / unit:.1f} | {memory:.2f} | {outcome} |")

    print("| case | seconds | ratio | GiB | outcome |\n| --- | ---: | ---: | ---: | --- |")
    row("small", small)
    for name in names or ["first", *CASES]:
        with tempfile.TemporaryDirectory() as folder:
            if name == "first":
                row(name, run(SMALL, COMPILE, NUMBA_CACHE_DIR=folder))
                continue
            file_name, text, command = CASES[name]
            (file := Path(folder, file_name)).write_text(text())
            row(name, run(file, command))
    if busy:
        row("alone", alone := run(busy.resolve(), COMPILE))
        with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as spinner:
            try:
                row("busy, over alone", run(busy.resolve(), COMPILE), alone[0])
            finally:
                spinner.kill()
