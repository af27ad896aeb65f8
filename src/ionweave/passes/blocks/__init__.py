"""Other ways to write a gate list, each with the `Rewrite` that proves it."""

from ionweave.passes.blocks.fusion import fuse
from ionweave.passes.blocks.handedness import left_handed
from ionweave.passes.blocks.resynthesis import resynthesize

__all__ = ["fuse", "left_handed", "resynthesize"]
