"""Other ways to write a gate list, each with the `Rewrite` that proves it."""

from ionweave.frontend.forms.fusion import fused
from ionweave.frontend.forms.handedness import left_handed
from ionweave.frontend.forms.resynthesis import resynthesized

__all__ = ["fused", "left_handed", "resynthesized"]
