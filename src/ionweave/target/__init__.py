"""What a machine can run, and the ways to name one. Nothing here imports NumPy."""

from ionweave.target.machine import Target
from ionweave.target.presets import PRESETS
from ionweave.target.sources import as_target

__all__ = ["PRESETS", "Target", "as_target"]
