"""That only angles changed, and by no more than the user's tolerance."""

import numpy as np

from ionweave.ir.certificate import Rounding
from ionweave.ir.gates import Gates
from ionweave.verify.error_budget import require
from ionweave.verify.lists import same_gates
from ionweave.verify.scope import Scope


def check(step: Rounding, scope: Scope) -> Gates:
    """Pay 2·|sin(δ/4)| for each angle that changed by δ, with |δ| ≤ π."""
    require(same_gates(step.before, step.after, but=("angle",)), "rounding changed a gate")
    changes = step.before["angle"] - step.after["angle"]
    # A full turn is a global phase, so take the nearer of ‖R - R'‖ and ‖R + R'‖.
    distances = 2 * np.minimum(np.abs(np.sin(changes / 4)), np.abs(np.cos(changes / 4)))
    scope.budget.pay_rounding(float(distances.sum()))
    return step.after
