"""A phase on the all-ones state in linear length, by adding one to a register and undoing it."""

from collections.abc import Callable, Sequence
from math import pi

from ionweave.frontend.angles import Angle
from ionweave.frontend.qiskit_synthesis import rows_of
from ionweave.frontend.standard import Rows, cx, inverted, p, phase, root
from ionweave.ir.gates import X


def top_phase_rows(
    angle: Angle,
    qubits: Sequence[int],
    spare: int,
    flip: Callable[[int, Sequence[int], Sequence[int]], Rows],
) -> Rows:
    """The phase on an odd number of qubits, borrowing one more in any state.

    With α = angle/2ⁿ, the phase α·x - α·(x + 1 mod 2ⁿ) + α is `angle` at the top and 0 elsewhere.
    `flip(target, controls, borrowed)` gives a multi-controlled X.
    """
    count = len(qubits)
    low, high = qubits[: count // 2 + 1], qubits[count // 2 + 1 :]
    add_spare = _increment([spare, *high], low) + root(X, pi, spare)
    toggle, fan = flip(spare, low, high), [row for qubit in high for row in cx(spare, qubit)]
    carry = fan + inverted(add_spare) + toggle + add_spare + toggle + fan
    increment = carry + _increment(low, [spare, *high])
    ramp = [row for k, qubit in enumerate(qubits) for row in p(angle * 0.5 ** (count - k), qubit)]
    return [*ramp, *increment, *inverted(ramp), *inverted(increment), phase(angle * 0.5**count)]


def _increment(register: Sequence[int], borrowed: Sequence[int]) -> Rows:
    """x - g - (-g - 1) is x + 1, whatever the borrowed g is."""
    from qiskit.circuit.library import ModularAdderGate

    subtract = inverted(rows_of(ModularAdderGate(len(register)).definition, [*borrowed, *register]))
    return (subtract + [row for qubit in borrowed for row in root(X, pi, qubit)]) * 2
