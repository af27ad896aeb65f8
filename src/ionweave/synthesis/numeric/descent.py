"""Levenberg–Marquardt on one ansatz, with the drive power as a fading penalty.

Factoring the normal equations is the costly part, so each factor is used for several steps: first
to bend the step along the valley (as geodesic acceleration does), then as a chord method.
"""

from functools import reduce
from operator import iadd

import numpy as np
from scipy.linalg import get_lapack_funcs

from ionweave.ir.arrays import Complexes, Floats, Ints
from ionweave.synthesis.budget import Budget, Threads
from ionweave.synthesis.numeric.ansatz import Ansatz, Point
from ionweave.synthesis.numeric.jacobian import Array, Linearization

# From this many parameters the equations are solved in single precision, which is twice as quick.
# The residual stays in double precision, so the fit becomes just as exact.
_SINGLE_FROM = 200
# From this many, a step is long enough to share among threads.
_THREADED_FROM = 800
_LEAST_DAMPING: dict[type, float] = {np.float32: 2e-6, np.float64: 1e-14}
_BENDS, _TRIES = 3, 6
_EXACT = 1e-27
# A descent has stalled if this many steps leave more than this share of the error.
_PATIENCE, _HEADWAY = 5, 0.8
# The nuclear norm's corner at zero is rounded off over this many radians.
_ROUNDING = 0.05


class Descent:
    """Lowers ‖W†·U − 1‖² for each column + weight · Σ nuclear norms, one factoring a step."""

    def __init__(self, ansatz: Ansatz, start: Point, target: Complexes, budget: Budget) -> None:
        self.ansatz, self.target, self._budget = ansatz, target, budget
        self._threads = budget.threads if ansatz.size >= _THREADED_FROM else Threads()
        self.current = Linearization(ansatz, start, target)
        self._precision: type = np.float32 if ansatz.size >= _SINGLE_FROM else np.float64
        self._caution = 0.3
        self.frozen: Ints = np.zeros(0, np.int64)  # Parameters that steps without a weight keep.
        # The larger the fit, the less a trial point costs beside a factoring.
        self._chords = 3 + ansatz.size // 128

    def step(self, weight: float = 0.0) -> bool:
        """Move to a better point, if one can be found."""
        self._budget.checkpoint()
        here = self.current
        jacobian, residual = here.jacobian(self._precision, self._threads), here.residual()
        jacobian[self.frozen] = 0
        potrf, trtrs = get_lapack_funcs(["potrf", "trtrs"], [jacobian])
        normal = self._squared(jacobian).T
        level = self._merit(here, weight)
        slope, curvature = self._penalty(here.point, weight)

        def solved(wanted: Floats, slope: Floats) -> Floats:
            side = jacobian @ wanted.astype(jacobian.dtype) - slope.astype(jacobian.dtype)
            side = trtrs(factor, side, lower=1)[0]
            return trtrs(factor, side, lower=1, trans=1)[0].astype(float)

        for _ in range(_TRIES):
            damping = self._caution * (here.error + weight)
            is_least = damping < _LEAST_DAMPING[self._precision]
            factor = normal.copy(order="F")
            np.einsum("ii->i", factor)[:] += curvature + damping + _LEAST_DAMPING[self._precision]
            factor, failed = potrf(factor, lower=1, overwrite_a=1, clean=0)
            if not failed:
                step = solved(residual, slope)
                expected = residual - step.astype(jacobian.dtype) @ jacobian
                best, merit = self._trial(here, step, weight)
                for _ in range(_BENDS):
                    step = step + solved(best.residual() - expected, 0 * slope)
                    trial, lower = self._trial(here, step, weight)
                    if lower >= merit:
                        break
                    best, merit = trial, lower
                if merit < level:
                    break
            if is_least and self._precision is np.float32:
                self._precision = np.float64
                return True
            self._caution *= 4
        else:
            return False
        self._caution /= 2.5
        for _ in range(self._chords):
            step = solved(best.residual(), self._penalty(best.point, weight)[0])
            trial, lower = self._trial(best, step, weight)
            if lower >= merit:
                break
            best, merit = trial, lower
        if is_least and not weight and merit > level / 10:  # Single precision holds it back.
            self._precision = np.float64
        self.current = best
        return True

    def converge(self, steps: int) -> None:
        """Step until the fit is exact or has stopped getting better."""
        errors = [self.current.error]
        while len(errors) <= steps and errors[-1] > _EXACT:
            if not self.step():
                return
            errors.append(self.current.error)
            if len(errors) > _PATIENCE and errors[-1] > _HEADWAY * errors[-1 - _PATIENCE]:
                return

    def _squared(self, jacobian: Array) -> Array:
        """J·Jᵀ. The size alone fixes the parts, so that no rounding depends on the threads."""
        parts = np.array_split(jacobian, 1 + (len(jacobian) >= _THREADED_FROM), axis=1)
        return reduce(iadd, self._threads.map(lambda part: part @ part.T, parts))

    def _trial(
        self, origin: Linearization, step: Floats, weight: float
    ) -> tuple[Linearization, float]:
        trial = Linearization(self.ansatz, self.ansatz.moved(origin.point, step), self.target)
        return trial, self._merit(trial, weight)

    def _merit(self, state: Linearization, weight: float) -> float:
        if not weight:
            return state.error
        values = np.linalg.eigvalsh(self.ansatz.couplings(state.point))
        return state.error + weight * float(np.hypot(values, _ROUNDING).sum())

    def _penalty(self, point: Point, weight: float) -> tuple[Floats, Floats]:
        """Half the penalty's gradient, and half the diagonal of a quadratic that lies above it."""
        slope, curvature = np.zeros((2, self.ansatz.size))
        if weight:
            values, vectors = np.linalg.eigh(self.ansatz.couplings(point))
            scaled = vectors * (weight / np.hypot(values, _ROUNDING))[:, None]
            low, high = self.ansatz.places.T
            signs = (scaled * values[:, None]) @ vectors.swapaxes(1, 2)
            loads = (scaled * vectors).sum(axis=2)
            slope[self.ansatz.theta_places] = signs[:, low, high]
            curvature[self.ansatz.theta_places] = (loads[:, low] + loads[:, high]) / 2
        return slope, curvature
