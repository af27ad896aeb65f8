"""Phase-gadget compilation (arXiv:2510.16788). See docs/gadget-method.md."""

from ionweave.synthesis.gadget.passes import synthesize

__all__ = ["synthesize"]
