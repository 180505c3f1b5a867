"""Limits on input and on certificates, checked before memory is allocated.

docs/formats.md lists those on input.
"""

from contextvars import ContextVar

from scatterdim.errors import InputError

# The size of a file, after decompression.
FILE_BYTES = 256 * 2**20
VERTICES = 5_000_000
EDGES = 20_000_000
MATRIX_SIDE = 10_000
# The cells of a table, and the entries of a condensed distance matrix.
CELLS = MATRIX_SIDE**2
CONDENSED = MATRIX_SIDE * (MATRIX_SIDE - 1) // 2
# Blank lines and comments count too. Only a condensed matrix may have a longer line.
LINES = 50_000_000
LINE_BYTES = 64 * 2**20

# The characters of a number, and the size of its decimal exponent.
DIGITS = 1_000
EXPONENT = 400
# A fraction may be this many times as long, so that a certificate can write any such number as one.
FRACTION_LENGTHS = 4
# For numbers computed from input: radii, their squares, path lengths and centers.
DERIVED_DIGITS = 10_000
DERIVED_EXPONENT = 10_000
# The absolute value of a number in the input.
MAGNITUDE = 10**100
# The common denominator of all distances or coordinates.
DENOMINATOR_BITS = 6_000
# The depth of JSON.
NESTING = 64
# The largest finite exponent of a norm, such as the z of (k, z)-clustering.
NORM_EXPONENT = 100

# Clustering certificates. A cost may be 10^±COST_EXPONENT, and a proof's unit 2^±PROOF_SCALE.
COST_EXPONENT = 200_000
PROOF_SCALE = 20_000
# Pairs of a point and a center, for the proofs that need a table of them.
TABLE_CELLS = 40_000_000
# Pairs of a witness and a center, in a proof for k-center: all, and those with a listed center.
TRACE_BITS = 2**33
LISTED_TRACE_BITS = 2**30
# The anchors of a `representatives` proof, each of which costs a pass over all points.
LIFTED_ANCHORS = 256
# The points in one group of a `spread` proof, and of a `semidefinite` one.
SPREAD_GROUP = 10_000
SEMIDEFINITE_GROUP = 4_000
# The box search: its dimension, its boxes at one time, and its terms in one region of one node.
BOX_DIMENSION = 6
BOXES = 2**21
BOX_WORK = 2**32
# Without a time limit, a whole proof may take so many terms, and more for each of its multipliers.
ALL_BOX_WORK = 2**32
BOX_WORK_PER_MULTIPLIER = 2**22
# True during a check that has a time limit, which then takes the place of the last two limits.
has_time_limit = ContextVar("has_time_limit", default=False)


class BeyondLimit(InputError):
    """The input is too large. Unlike other errors, this may be concluded from part of a file."""


def check_count(count: int, limit: int, what: str) -> int:
    """Return the count, or raise `BeyondLimit`. `what` is the plural of what is counted."""
    if not 0 <= count <= limit:
        raise BeyondLimit(f"{count} {what} is outside the limit of 0 to {limit:,}")
    return count
