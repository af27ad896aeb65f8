"""The proof that a program does what its circuit does. It shares no code with the search."""

from ionweave.verify.proof import prove

__all__ = ["prove"]
