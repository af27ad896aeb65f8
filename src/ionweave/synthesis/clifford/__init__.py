"""Any Clifford in at most four multiqubit gates, and in fewer where that is possible."""

from ionweave.synthesis.clifford.choice import synthesize_clifford

__all__ = ["synthesize_clifford"]
