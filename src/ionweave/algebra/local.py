"""The 24 one-qubit Cliffords as lookup tables; element 0 is the identity.

- `IMAGE[c, axis]` is c†·axis·c, as an axis with a sign.
- `TURNED[c, axis, k]` is c followed by k quarter turns about the axis.
- `SPELLING[c]` is two (axis, quarter turns) that make up c, in time order; axis 0 is none.
"""

import numpy as np
from numpy.typing import NDArray

_CYCLIC = {(1, 3), (3, 2), (2, 1)}  # XY = iZ, YZ = iX, ZX = iY


def _quarter_turned(images: tuple[int, ...], axis: int) -> tuple[int, ...]:
    """A quarter turn about G takes an anticommuting P to i·G·P."""
    return tuple(
        images[p] if p in (0, axis) else images[p ^ axis] * (-1 if (axis, p) in _CYCLIC else 1)
        for p in range(4)
    )


def _tables() -> tuple[NDArray[np.int8], NDArray[np.int8], NDArray[np.int8]]:
    elements: list[tuple[int, ...]] = [(0, 1, 2, 3)]
    spellings: list[list[tuple[int, int]]] = [[]]
    turned = np.zeros((24, 4, 4), np.int8)
    for index in range(24):
        turned[index] = index
        for axis in (1, 2, 3):
            images = elements[index]
            for quarters in (1, 2, 3):
                images = _quarter_turned(images, axis)
                if images not in elements:
                    elements.append(images)
                    spellings.append([*spellings[index], (axis, quarters)])
                turned[index, axis, quarters] = elements.index(images)
    padded = [[*spelling, (0, 0), (0, 0)][:2] for spelling in spellings]
    return np.array(elements, np.int8), turned, np.array(padded, np.int8)


IMAGE, TURNED, SPELLING = _tables()
