"""The girth of a graph. Sweeps run this kernel compiled, and graphs of any size can run it in Python."""

from collections.abc import Sequence

from scatterdim.compiled.kernels import lean_kernel, lowest_bit

NO_CYCLE = 2**30


@lean_kernel
def girth_of(masks: Sequence[int]) -> int:
    """Return the length of a shortest cycle, or NO_CYCLE. `masks` has the neighbours of each vertex.

    It searches breadth first from each vertex, among the later ones, until two branches meet.
    """
    girth = NO_CYCLE
    for root in range(len(masks)):
        level = 1 << root
        unseen = -2 * level
        length = 1
        while level and length < girth:
            reached = 0
            left = level
            while left:
                neighbours = masks[lowest_bit(left)]
                left &= left - 1
                if neighbours & level:
                    girth = length
                elif neighbours & reached:
                    girth = min(girth, length + 1)
                reached |= neighbours & unseen
            level = reached
            unseen ^= reached
            length += 2
    return girth
