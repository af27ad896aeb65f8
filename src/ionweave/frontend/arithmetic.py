"""Definitions for sums and comparisons, where an SDK has none or a very long one."""

from collections.abc import Sequence
from math import pi

from ionweave.frontend.compound import add_controlled
from ionweave.frontend.modifiers import Sink, Steps
from ionweave.frontend.standard import STANDARD
from ionweave.ir.library import Arithmetic, Comparison


def add_sum(sink: Sink, gate: Arithmetic, qubits: Sequence[int]) -> None:
    """Add in the Fourier basis, where result bit k carries the phase 2π·sum/2^(k+1)."""
    result = [qubits[place] for place in gate.result]
    fourier = Steps()
    for k in reversed(range(len(result))):
        fourier.gate(STANDARD["h"], (), [result[k]])
        for lower in range(k):
            fourier.gate(STANDARD["cp"], [pi * 0.5 ** (k - lower)], [result[lower], result[k]])
    fourier.play(sink)
    for weight, places in (*gate.terms, (gate.constant, ())):
        bits = [qubits[place] for place in places]
        for k, qubit in enumerate(result):
            if part := weight % (2 << k):
                add_controlled(sink, "p", [pi * (part / (1 << k))], [*bits, qubit], [1] * len(bits))
    fourier.invert()
    fourier.play(sink)


def add_comparison(sink: Sink, gate: Comparison, qubits: Sequence[int]) -> None:
    """A number is below the value if it first differs from it, from the top, by having a 0."""
    *bits, target = qubits
    size = 1 << len(bits)
    if gate.at_least != (gate.value >= size):
        sink.gate(STANDARD["x"], (), [target])
    if 0 < gate.value < size:
        digits = [gate.value >> k & 1 for k in range(len(bits))]
        for k in range(len(bits)):
            if digits[k]:
                add_controlled(sink, "x", (), [*bits[k:], target], [0, *digits[k + 1 :]])
