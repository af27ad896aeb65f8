"""The input XOR layer."""

import re
from numbers import Integral

from ionweave.errors import InputError
from ionweave.ir.program import NativeProgram, Parity


def changes_input(program: NativeProgram) -> bool:
    """Whether the input layer is more than the identity."""
    return any(rule != Parity((qubit,)) for qubit, rule in enumerate(program.prepare))


def starting_ones(program: NativeProgram, initial_state: int | str) -> list[int]:
    """The qubits that start in 1 when the source circuit is to start in this basis state."""
    value = _basis_state(initial_state, program.qubits)
    if value and program.inputs == "zero":
        raise InputError(
            f"the program was compiled for the all-zero input alone, not for {initial_state!r}"
        )
    rules = program.prepare or [Parity((qubit,)) for qubit in range(program.qubits)]
    ones = {qubit for qubit in range(program.qubits) if value >> qubit & 1}
    return [q for q, rule in enumerate(rules) if (len(ones.intersection(rule.xor)) + rule.flip) % 2]


def machine_ones(program: NativeProgram, initial_state: int | str) -> list[int]:
    """Return `starting_ones` in the machine's numbers, which count only the active qubits."""
    ones = starting_ones(program, initial_state)
    if program.active_qubits is None:
        return ones
    places = {qubit: k for k, qubit in enumerate(program.active_qubits)}
    if program.mode == "unitary" and (idle := [qubit for qubit in ones if qubit not in places]):
        raise InputError(f"qubit {idle[0]} is idle and not on the machine, so it cannot start in 1")
    return [places[qubit] for qubit in ones if qubit in places]


def _basis_state(state: int | str, qubits: int) -> int:
    if isinstance(state, str):
        digits = state.replace(" ", "")
        if len(digits) == qubits and re.fullmatch("[01]*", digits):
            return int(digits or "0", 2)
        raise InputError(
            f"the initial state must be {qubits} zeros and ones, qubit 0 last, not {state!r}"
        )
    if not isinstance(state, Integral) or state < 0 or int(state) >> qubits:
        raise InputError(f"the initial state must be from 0 to 2**{qubits} - 1, not {state!r}")
    return int(state)
