"""Tells the kinds of input apart, and hands each to its reader."""

import re
from pathlib import Path
from typing import Any

from ionweave.errors import InputError
from ionweave.frontend.builder import Builder
from ionweave.frontend.from_qiskit import read_qiskit
from ionweave.ir.circuit import Circuit


def read_circuit(source: Any, *, keep_barriers: bool = False) -> Circuit:
    if isinstance(source, str) and ";" in source:
        return read_bytes(source.encode(), "circuit", keep_barriers=keep_barriers)
    if isinstance(source, str | Path):
        return read_bytes(Path(source).read_bytes(), str(source), keep_barriers=keep_barriers)
    builder = Builder(keep_barriers)
    read_qiskit(source, builder)
    return builder.circuit(source.name)


def read_bytes(data: bytes, name: str, *, keep_barriers: bool = False) -> Circuit:
    from qiskit import qasm2

    text = data.decode()
    own = set(re.findall(r"(?m)^\s*gate\s+(\w+)", text))
    for gate in own & {known.name for known in qasm2.LEGACY_CUSTOM_INSTRUCTIONS}:
        text = re.sub(rf"\b{gate}\b", f"own_{gate}", text)
    try:
        circuit = qasm2.loads(text, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
    except qasm2.QASM2ParseError as error:
        raise InputError(str(error), name) from None
    circuit.name = Path(name).stem
    return read_circuit(circuit, keep_barriers=keep_barriers)
