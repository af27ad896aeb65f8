"""Text or an SDK's circuit in, a lowered `Circuit` out."""

from ionweave.frontend.sources import read_bytes, read_circuit

__all__ = ["read_bytes", "read_circuit"]
