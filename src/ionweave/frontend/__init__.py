"""Text or an SDK's circuit in, a lowered `Circuit` out."""

from ionweave.frontend.sources import qiskit_parameters, read_bytes, read_circuit

__all__ = ["qiskit_parameters", "read_bytes", "read_circuit"]
