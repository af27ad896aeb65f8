"""Reads OpenQASM text, once or twice, with the conventions that were chosen or that it shows."""

from collections.abc import Callable
from pathlib import Path

from ionweave.frontend.builder import Builder
from ionweave.frontend.files import plain_lines
from ionweave.frontend.qasm.conventions import find_conventions
from ionweave.frontend.qasm.interpreter import Interpreter
from ionweave.frontend.qasm.ionq import IonQGates
from ionweave.frontend.qasm.syntax import Source
from ionweave.frontend.qasm.u_phase import AUTO, QISKIT, SHOWN_QISKIT, SPEC, UNDECIDED


def read_qasm(
    text: str,
    name: str,
    path: Path | None,
    new_builder: Callable[[], Builder],
    *,
    includes: bool,
    u_phase: str,
    ionq_angles: str,
) -> Builder:
    """Includes are found beside `path`, or in the working folder if there is none."""
    source = Source(name, plain_lines(text))

    def run(phase: str) -> Interpreter:
        program = Interpreter(new_builder(), includes, phase)
        program.executor.gates.ionq = IonQGates(ionq_angles, source.text)
        program.run(source, path)
        return program

    program = run(u_phase)
    # The phase of U may show only after it has mattered, and then takes a second reading.
    if u_phase == AUTO and program.executor.gates.u_phase.matters:
        shown = find_conventions(program.executor.gates, source.text, program.has_include)
        if shown != {SPEC}:
            program = run(SHOWN_QISKIT if shown == {QISKIT} else UNDECIDED)
    return program.executor.builder
