"""Find library gates, and stretches worth fitting, in gate lists that arrive flattened."""

from ionweave.synthesis.windows.finder import Reading, find_windows

__all__ = ["Reading", "find_windows"]
