"""Compare a saved program with its circuit by running both. It needs no certificate."""

from ionweave.verify.simulation.comparison import Verdict, compare

__all__ = ["Verdict", "compare"]
