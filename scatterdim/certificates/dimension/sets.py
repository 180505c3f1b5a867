"""Many sets at once, each a row of 64-bit words."""

import numpy as np

ONE = np.uint64(1)


def pack(table: np.ndarray) -> np.ndarray:
    count, width = table.shape
    packed = np.zeros((count, 8 * max(1, -(-width // 64))), np.uint8)
    packed[:, : -(-width // 8)] = np.packbits(
        np.ascontiguousarray(table), axis=1, bitorder="little"
    )
    return packed.view("<u8")


def unpack(sets: np.ndarray, width: int) -> np.ndarray:
    return np.unpackbits(sets.view(np.uint8), axis=1, count=width, bitorder="little").view(bool)


def sizes(sets: np.ndarray) -> np.ndarray:
    return np.bitwise_count(sets).sum(axis=1, dtype=np.int64)


def unions(selectors: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """For each selector, the union of the rows that it selects. They are taken eight at a time."""
    result = np.zeros((len(selectors), rows.shape[1]), rows.dtype)
    of_byte = np.zeros((256, rows.shape[1]), rows.dtype)
    columns = np.ascontiguousarray(selectors.view(np.uint8).T)
    for column in np.flatnonzero(columns.any(axis=1)):
        for bit, row in enumerate(rows[8 * column : 8 * column + 8]):
            of_byte[2**bit : 2 ** (bit + 1)] = of_byte[: 2**bit] | row
        result |= of_byte.take(columns[column], axis=0)
    return result


def common_sizes(sets: np.ndarray, others: np.ndarray) -> np.ndarray:
    """A table of how many members each set has in common with each of the others."""
    counts = np.zeros((len(sets), len(others)), np.min_scalar_type(64 * sets.shape[1]))
    for word, other_word in zip(sets.T, np.ascontiguousarray(others.T), strict=True):
        counts += np.bitwise_count(word[:, None] & other_word)
    return counts


def colours(sets: np.ndarray, inseparable: np.ndarray) -> np.ndarray:
    """The number of greedy classes in each set. All sets take their lowest member that fits at once."""
    order = np.argsort(-sizes(sets))
    left = sets[order]
    fitting = np.zeros_like(left)
    counts = np.zeros(len(sets), int)
    not_done = np.cumsum(np.bincount(sizes(sets))[::-1])[::-1][1:]
    for count in not_done:
        rows = np.arange(count)
        word = (fitting[:count] != 0).argmax(axis=1)
        full = np.flatnonzero(fitting[rows, word] == 0)
        counts[order[full]] += 1
        fitting[full] = left[full]
        word[full] = (fitting[full] != 0).argmax(axis=1)
        value = fitting[rows, word]
        lowest = value & ~(value - ONE)
        left[rows, word] ^= lowest
        fitting[:count] &= inseparable.take(64 * word + np.bitwise_count(lowest - ONE), axis=0)
    return counts
