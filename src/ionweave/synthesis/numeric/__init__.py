"""Small unitaries, isometries and states: recognized where they have structure, else fitted.

In a matrix's indices, bit k is qubit k. An isometry's qubits above its inputs start in 0.
"""

from ionweave.synthesis.numeric.method import synthesize
from ionweave.synthesis.numeric.parts import Part
from ionweave.synthesis.numeric.recognition import structure
from ionweave.synthesis.numeric.splitting import shannon

__all__ = ["Part", "shannon", "structure", "synthesize"]
