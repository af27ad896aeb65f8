"""Times ionweave: beside other compilers, as circuits grow, on threads, and at start-up.

    python benchmarks/speed.py peers circuits/ --effort 0
    python benchmarks/speed.py --help

Times are wall-clock seconds, so use a quiet machine. The output is Markdown. Needs Linux or macOS.
"""

import json
import os
import random
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import lru_cache, partial
from pathlib import Path
from typing import Annotated, Any, Literal

from hard_cases import CASES, print_ratios
from typer import Argument, BadParameter, Option, Typer

import ionweave
from ionweave.jobs import Worker

app = Typer(help=__doc__, no_args_is_help=True, rich_markup_mode=None, add_completion=False)

Paths = Annotated[list[Path], Argument(exists=True, help="OpenQASM 2 files, or folders of them.")]

COMMAND = [sys.executable, "-m", "ionweave"]
RSS_PER_GIB = 2**30 if sys.platform == "darwin" else 2**20


@app.command()
def peers(
    paths: Paths,
    effort: int = 0,
    mode: Literal["auto", "sampling", "unitary"] = "auto",
    threads: int = 1,
    repeats: Annotated[int, Option(min=1, help="The best of this many runs counts.")] = 3,
    tket_seconds: Annotated[int, Option(min=0, help="TKET's limit; 0 leaves it out.")] = 60,
    read: Annotated[bool, Option(help="Count reading the file, for ionweave and Qiskit.")] = False,
) -> None:
    """ionweave with its proof, Qiskit level 3 and TKET's GreedyPauliSimp, warm and in process."""
    for library in ("RAYON", "OMP", "OPENBLAS"):  # Read once, when each library loads.
        os.environ[f"{library}_NUM_THREADS"] = str(threads)
    from qiskit import qasm2, transpile

    load = partial(qasm2.load, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
    compile_ = partial(ionweave.compile, mode=mode, effort=effort, threads=threads)

    def level_3(source: Any, entangler: str) -> None:
        circuit = load(source) if read else source
        transpile(circuit, basis_gates=["u", entangler], optimization_level=3, seed_transpiler=0)

    header("circuit", "ionweave", "Qiskit", "TKET")
    rows: list[tuple[float, float, float | None]] = []
    timer = TketTimer(tket_seconds)
    for file in qasm_files(paths):
        try:
            circuit = load(file)
        except qasm2.QASM2ParseError as error:
            print(f"Skipped: {error}", file=sys.stderr)
            continue
        source = file if read else circuit
        if not rows:
            warm_up(effort)
            level_3(source, "cx")
        ours = best_time(partial(compile_, source), repeats)
        qiskit = min(best_time(partial(level_3, source, gate), repeats) for gate in ("rzz", "cx"))
        tket = timer.best_time(file, repeats) if tket_seconds else None
        rows.append((ours, qiskit, tket))
        row(file.stem, ours, qiskit, tket)
    total, qiskit = sum(r[0] for r in rows), sum(r[1] for r in rows)
    row(f"all {len(rows)}", total, qiskit, None)
    row("ours over Qiskit's", total / qiskit, None, None)
    if finished := [(ours, tket) for ours, _, tket in rows if tket is not None]:
        total, tket = map(sum, zip(*finished, strict=True))
        row(f"the {len(finished)} that TKET finishes in {tket_seconds} s", total, None, tket)


@app.command()
def files(paths: Paths, effort: int = 2) -> None:
    """The whole command on each file: time, peak memory and gates."""
    header("circuit", "seconds", "GiB", "gates")
    fill_kernel_cache(effort)
    for file in qasm_files(paths):
        row(file.stem, *whole_compile(file, effort))


@app.command()
def scaling(qubits: int = 50, gates: int = 10_000, effort: int = 0) -> None:
    """A random circuit, and one with ten times the gates, each warm in a process of its own."""
    header("gates", "seconds", "GiB above the warm process")
    figures = []
    for count in (gates, 10 * gates):
        with random_circuit(qubits, count) as file, closing(Worker()) as worker:
            worker.send(partial(warm_compile, file, effort))
            figures.append(worker.receive())
        row(f"{count:,}", *figures[-1])
    row("ratio", *(b / a if a else None for a, b in zip(*figures, strict=True)))


@app.command()
def million(qubits: int = 1000, gates: int = 1_000_000, effort: int = 0) -> None:
    """The whole command on one huge random circuit."""
    header("qubits", "input gates", "seconds", "GiB", "gates")
    fill_kernel_cache(effort)
    with random_circuit(qubits, gates) as file:
        row(qubits, f"{gates:,}", *whole_compile(file, effort))


@app.command()
def threads(paths: Paths, effort: int = 3, count: int = 2) -> None:
    """One thread against several."""
    header("circuit", "1 thread", f"{count} threads", "speed-up")
    warm_up(effort)
    for file in qasm_files(paths):
        one, many = (
            best_time(partial(ionweave.compile, file, effort=effort, threads=number), 1)
            for number in (1, count)
        )
        row(file.stem, one, many, one / many)


@app.command()
def startup(repeats: int = 5) -> None:
    """`--help`, and a small circuit with its kernels cached, beside importing Qiskit and Numba."""
    header("command", "seconds")
    with random_circuit(4, 30) as file:
        commands = {
            "ionweave --help": [*COMMAND, "--help"],
            "ionweave compile, 30 gates": compile_command(file),
            'python -c "import qiskit, numba"': [sys.executable, "-c", "import qiskit, numba"],
        }
        for name, command in commands.items():
            row(name, min(whole_process(command)[0] for _ in range(repeats + 1)))


@app.command()
def ratios(
    names: Annotated[list[str] | None, Argument(help=f"first, {', '.join(CASES)}")] = None,
    busy: Annotated[Path | None, Option(help="Also time this file beside a busy process.")] = None,
) -> None:
    """The first run ever, and very wide or long inputs, each over a small compile."""
    if unknown := sorted(set(names or []) - {"first", *CASES}):
        raise BadParameter(f"there is no case {unknown[0]!r}")
    print_ratios(names or [], busy)


class TketTimer:
    """TKET runs in a process of its own, because its pass does not always stop at its limit."""

    def __init__(self, limit: int) -> None:
        self.limit, self.worker = limit, Worker()

    def best_time(self, file: Path, repeats: int) -> float | None:
        self.worker.send(partial(load_tket, file))
        self.worker.receive()
        times: list[float] = []
        while len(times) < repeats and sum(times) < 2:
            self.worker.send(partial(run_tket, file, 2 * self.limit))
            if not self.worker.pipe.poll(self.limit):
                self.worker.close()
                self.worker = Worker()
                return None
            times.append(self.worker.receive())
        return min(times)


@lru_cache(maxsize=1)
def tket_circuit(file: Path) -> Any:
    from ionweave.bench.peers import to_qiskit, to_tket
    from ionweave.frontend import read_circuit

    return to_tket(to_qiskit(read_circuit(file)))


def load_tket(file: Path) -> None:
    tket_circuit(file)


def run_tket(file: Path, limit: int) -> float:
    from ionweave.bench.peers import greedy_pauli_simp

    return best_time(partial(greedy_pauli_simp, tket_circuit(file).copy(), 0, limit), 1)


def warm_compile(file: Path, effort: int) -> tuple[float, float]:
    warm_up(effort)
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    seconds = best_time(partial(ionweave.compile, file, effort=effort), 1)
    return seconds, (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / RSS_PER_GIB


def warm_up(effort: int) -> None:
    with random_circuit(4, 30) as file:
        for mode in ("sampling", "unitary"):
            ionweave.compile(file, mode, effort=min(effort, 2))


def best_time(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def whole_compile(file: Path, effort: int) -> tuple[float, float, int]:
    """Seconds, peak GiB and gates."""
    with tempfile.TemporaryDirectory() as folder:
        options = ["-o", str(Path(folder, "out.json")), "--effort", str(effort), "--json"]
        seconds, memory, summary = whole_process([*COMMAND, "compile", str(file), *options])
    return seconds, memory, json.loads(summary)["cost"]["gates"]


def fill_kernel_cache(effort: int) -> None:
    """In another process, because a child's peak memory starts from its parent's."""
    with random_circuit(4, 30) as file:
        whole_compile(file, effort)


def compile_command(file: Path) -> list[str]:
    return [*COMMAND, "compile", str(file), "-o", str(file.with_suffix(".json"))]


def whole_process(command: list[str]) -> tuple[float, float, bytes]:
    """Seconds, peak GiB and standard output."""
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        output = process.stdout.read() if process.stdout else b""
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"{' '.join(command)} failed with status {process.returncode}")
    return time.perf_counter() - start, usage.ru_maxrss / RSS_PER_GIB, output


@contextmanager
def random_circuit(qubits: int, gates: int) -> Iterator[Path]:
    """A file of 40% CNOTs between any two qubits, and H, T and RZ gates, all measured."""
    rng = random.Random(0)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "random.qasm")
        with file.open("w") as stream:
            stream.write('OPENQASM 2.0;\ninclude "qelib1.inc";\n')
            stream.write(f"qreg q[{qubits}];\ncreg c[{qubits}];\n")
            for _ in range(gates):
                a, b = rng.sample(range(qubits), 2)
                name = rng.choice(["cx", "cx", "h", "t", f"rz({rng.uniform(-3, 3):.6f})"])
                stream.write(f"cx q[{a}], q[{b}];\n" if name == "cx" else f"{name} q[{a}];\n")
            stream.write("measure q -> c;\n")
        yield file


def qasm_files(paths: list[Path]) -> list[Path]:
    return [
        f for path in paths for f in (sorted(path.rglob("*.qasm")) if path.is_dir() else [path])
    ]


def header(*titles: str) -> None:
    row(*titles)
    row("---", *["---:"] * (len(titles) - 1))


def row(*cells: object) -> None:
    texts = ("-" if c is None else f"{c:.3f}" if isinstance(c, float) else str(c) for c in cells)
    print(f"| {' | '.join(texts)} |", flush=True)


if __name__ == "__main__":
    app()
