"""One reader for OpenQASM 2 and 3.

The published parsers do not meet the needs here. Qiskit's cannot bound what a file makes it
allocate, loses the line of an opaque gate or a NaN, and either lacks the extended gates or lets
them replace a file's own. The `openqasm3` reference parser takes milliseconds a statement and
recurses without limit.
"""

from ionweave.frontend.qasm.reading import read_qasm

__all__ = ["read_qasm"]
