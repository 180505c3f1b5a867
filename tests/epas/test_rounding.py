"""The checker's arithmetic against exact fractions, over the whole range of doubles."""

import itertools
import math
import re
from fractions import Fraction
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csr_array

import scatterdim
from epas.checker import rounding
from epas.checker.distances import distances_of
from epas.checker.objective import read_objective
from epas.checker.rounding import DOWN, HUGE, TINY, UP, BoxOffsets, RoundedRows, checking
from scatterdim.certificates.document import read_space
from tests.epas.extremes import NORM_TYPES, draw_instance, draw_norm, randoms
from tests.epas.truth import TIE, Truth, norm_of, number, wide
from tests.reference import graph_squares

SIZE = 4
DOUBLES = st.floats(0, allow_infinity=False) | st.floats(0, 10)
VECTORS = st.lists(DOUBLES, min_size=SIZE, max_size=SIZE).map(np.array)
SIGNED = st.lists(st.floats(-1e9, 1e9), min_size=SIZE, max_size=SIZE).map(np.array)
thoroughly = settings(max_examples=5 * settings().max_examples)


def exact(x):
    return np.vectorize(Fraction, otypes=[object])(x)


def assert_between(low, truth, high, power=1):
    assert Fraction(float(low)) ** power <= truth
    assert high == math.inf or truth <= Fraction(float(high)) ** power


def assert_encloses(operation, truth):
    with checking():
        low, high = float(operation(DOWN)), float(operation(UP))
    assert Fraction(low) <= truth
    assert high == math.inf or truth <= Fraction(high)
    if 1e-250 < truth < 1e250:
        assert high <= low * (1 + 1e-12)


@pytest.mark.slow
@thoroughly
@given(VECTORS, VECTORS, st.integers(-3000, 3000))
def test_each_operation_encloses_the_exact_result(x, y, exponent):
    a, b = exact(x), exact(y)
    assert_encloses(lambda r: r.add(x, y)[0], a[0] + b[0])
    assert_encloses(lambda r: r.excess(x[0], y[0]), max(a[0] - b[0], 0))
    assert_encloses(lambda r: r.mul(x, y)[0], a[0] * b[0])
    assert_encloses(lambda r: r.sum(x), sum(a))
    assert_encloses(lambda r: r.running_sum(x)[-1], sum(a))
    assert_encloses(lambda r: r.dot(x, y), a @ b)
    assert_encloses(lambda r: r.shift(x, exponent)[0], a[0] * Fraction(2) ** exponent)
    assert_encloses(lambda r: r.sums_at(np.array([2, 0, 2, 2]), x, 3)[2], a[0] + a[2] + a[3])
    assert_encloses(lambda r: r.squared_length(-x), a @ a)
    with checking():
        difference = DOWN.shifted_excess(x, y, exponent)[0]
        assert Fraction(difference) <= max(a[0] - b[0], 0) * Fraction(2) ** exponent
        assert_between(DOWN.sqrt(x[0]), a[0], UP.sqrt(x[0]), power=2)
        low, high = DOWN.measured(x, 1e-13)[0], UP.measured(x, 1e-13)[0]
    for sign in (-1, 1):
        assert_between(low, a[0] * (1 + sign * Fraction(1e-13)), high)
    if y[0]:
        assert_encloses(lambda r: r.div(x[0], y[0]), a[0] / b[0])
        assert_encloses(lambda r: r.number(a[0] / b[0]), a[0] / b[0])


@pytest.mark.slow
@thoroughly
@given(DOUBLES, st.sampled_from(["1/100", "1/3", "1/2", "2", "7/3", "100"]).map(Fraction))
def test_powers_are_enclosed(x, exponent):
    with checking():
        low, high = float(DOWN.power(x, exponent)), float(UP.power(x, exponent))
    assert wide.mpf(low) <= wide.mpf(x) ** number(exponent) <= wide.mpf(high)


@pytest.mark.slow
@thoroughly
@given(st.integers(0, 2**60) | st.integers(0, 10**500), st.integers(-600, 400))
def test_multiples_are_enclosed(count, exponent):
    unit = Fraction(10) ** exponent / 3
    counts = np.array([count], np.int64 if count < 2**62 else object)
    assert_encloses(lambda r: r.multiples(counts, unit)[0], count * unit)


def test_overflow_underflow_and_nan_fail_closed():
    cases = np.array([1e308, 1e-308, 0.0]), np.array([1e308, 1e-308, math.inf])
    with checking():
        assert DOWN.mul(*cases).tolist() == [HUGE, 0, 0]
        assert UP.mul(*cases).tolist() == [math.inf, TINY, math.inf]
        assert [DOWN.mul(a, b) for a, b in zip(*cases, strict=True)] == [HUGE, 0, 0]


@pytest.mark.slow
@thoroughly
@given(SIGNED, SIGNED, SIGNED)
def test_sums_that_cancel_are_bounded_above(x, y, z):
    a, b, c = exact(x), exact(y), exact(z)
    with checking():
        product = (RoundedRows.exact(x) @ y[:, None]).length_above()
        one, signs = np.ones((1, SIZE)), np.array([[-1.0], [1.0]])
        boxes = (BoxOffsets(np.zeros((1, 1)), half, y[:, None]) for half in abs(z)[:, None])
        hinges = max(box.largest_sum(x[None], 0 * one, one, signs)[0] for box in boxes)
        gains = UP.gains(abs(x), abs(y)[None], np.array([0]), abs(z))[0]
    assert abs(a @ b) <= Fraction(float(product))
    assert max(np.maximum(a + b * corner, 0).sum() for corner in c) <= Fraction(hinges)
    assert np.maximum(abs(a) - abs(b), 0) @ abs(c) <= Fraction(gains)


def draw_rows(rng, count, dimension, largest=1023):
    """Signed doubles around one scale: close together, so that they cancel, or of any sizes."""
    exponent = rng.choice([0, 0, -1074, -1030, -540, -500, 490, rng.randint(-1074, largest)])
    exponent = min(exponent, largest)
    offset, spread = rng.choice([(0, 1), (0, 1), (0.5, 1e-8), (0.5, 1e-15)])
    rows = np.array(
        [[offset + spread * rng.uniform(-1, 1) for _ in range(dimension)] for _ in range(count)]
    )
    rows = np.ldexp(rows, exponent)
    if rng.random() < 0.2:
        rows[rng.randrange(count), rng.randrange(dimension)] = math.ldexp(
            rng.random(), rng.randint(-1074, largest)
        )
    return rows


def squares(rows):
    return (rows * rows).sum(axis=-1)


def assert_holds(rows, truth):
    for values, error, true_row in zip(rows.values, rows.errors, truth, strict=True):
        assert error == math.inf or squares(exact(values) - true_row) <= Fraction(error) ** 2
    assert_between(0, squares(truth).sum(), rows.length_above(), power=2)


@pytest.mark.slow
@thoroughly
@given(randoms)
def test_rounded_rows_hold_the_exact_vectors_through_any_operations(rng):
    start = draw_rows(rng, 3, 3)
    rows, truth = RoundedRows.exact(start), exact(start)
    with checking():
        for _ in range(4):
            other, exponent = draw_rows(rng, 3, 3), rng.choice([-1100, -500, 3, 500, 1100])
            match rng.randrange(6):
                case 0:
                    rows, truth = rows + other, truth + exact(other)
                case 1:
                    rows, truth = rows - other[0], truth - exact(other[0])
                case 2:
                    rows, truth = rows @ other, truth @ exact(other)
                case 3:
                    rows, truth = rows.scaled(abs(other[0])), truth * abs(exact(other[:1].T))
                case 4:
                    rows, truth = rows.shifted(exponent), truth * Fraction(2) ** exponent
                case 5:
                    rows, truth = RoundedRows.exact(other) - rows, exact(other) - truth
            assert_holds(rows, truth)


@pytest.mark.slow
@thoroughly
@given(randoms)
def test_lengths_and_distances_are_enclosed(rng):
    both = draw_rows(rng, 6, rng.randint(1, 5), largest=495)
    points, places, origin = both[:2], both[2:5], both[5]
    true = squares(exact(places)[:, None] - exact(points))
    with checking():
        lows, highs = DOWN.lengths(places, points[0]), UP.lengths(places, points[0])
        exponent = rng.choice([0, 0, -600, 600])
        (below,) = rounding.distances_below(points, places, origin, 0.0, exponent)
        # Each radius is the distance to one of the places, as nearly as doubles can say.
        radii = np.sqrt(squares(places[:2] - points)) * rng.choice([1, 1 - 1e-15, 0.5])
        is_beyond = rounding.are_beyond(points, places, origin, radii)
    for low, square, high in zip(lows, true[:, 0], highs, strict=True):
        assert_between(low, square, high, power=2)
    assert (exact(below) ** 2 <= true * Fraction(4) ** exponent).all()
    assert (true[is_beyond] > exact(radii) ** 2).all()


@pytest.mark.slow
@thoroughly
@given(randoms)
def test_distances_between_rounded_points_are_within_their_errors(rng):
    truth = exact(draw_rows(rng, 4, rng.randint(1, 5), largest=495)) * Fraction(2, 3)
    with checking():
        rows = RoundedRows.rounded(truth.astype(float))
        assert_holds(rows, truth)
        distances, errors = map(exact, rows.distances_to(rows))
    true = squares(truth[:, None] - truth)
    assert (np.maximum(distances - errors, 0) ** 2 <= true).all()
    assert (true <= (distances + errors) ** 2).all()


@pytest.mark.slow
@thoroughly
@given(randoms)
def test_formulas_on_boxes_are_enclosed(rng):
    dimension = rng.randint(1, 3)
    both = draw_rows(rng, 4, dimension, largest=990)
    middle, points, half = both[:1], both[1:], abs(draw_rows(rng, 1, dimension)[0])
    if rng.random() < 0.5:  # the box just fails to reach a point
        half = abs(middle[0] - points[0]) * (1 - 1e-15)
    tops, heights, rates = abs(draw_rows(rng, 3, 3))
    signs = np.array(list(itertools.product((-1.0, 1.0), repeat=dimension)))
    with checking():
        offsets = BoxOffsets(middle, half, points)
        (lows,), (highs,) = offsets.squares()
        (least,) = offsets.least_squares()
        (largest,) = offsets.largest_sum(tops[None], heights[None], rates[None], signs)
    true = exact(middle) - exact(points)
    for low, square, high in zip(lows, squares(true), highs, strict=True):
        assert_between(low, square, high)
    assert (exact(least) <= squares(np.maximum(abs(true) - exact(half), 0))).all()
    terms = exact(tops) - exact(heights) - exact(rates) * ((exact(signs) * exact(half)) @ true.T)
    assert_between(0, np.maximum(terms, 0).sum(axis=1).max(), largest)


@pytest.mark.slow
@thoroughly
@given(randoms)
def test_the_largest_eigenvalue_of_a_rounded_product_is_bounded(rng):
    a = draw_rows(rng, 2, 3)
    with checking():
        bound = (RoundedRows.exact(a) @ a.T).top_eigenvalues(1)
    if bound < math.inf:  # then bound·I − AAᵀ must be positive semidefinite
        (p, q), (_, r) = Fraction(float(bound)) * np.eye(2, dtype=object) - exact(a) @ exact(a).T
        assert min(p, r, p * r - q * q) >= 0


@pytest.mark.slow
@thoroughly
@given(VECTORS, st.integers(0, SIZE - 1))
def test_path_lengths_are_bounded_up_to_the_reach(lengths, last):
    path = csr_array((lengths, (range(SIZE), range(1, SIZE + 1))), shape=(SIZE + 1,) * 2)
    with checking():
        reach = lengths[: last + 1].sum()
        (found,) = rounding.path_lengths_below(path, np.array([0]), reach)
    assert (exact(np.minimum(found[1:], reach)) <= np.cumsum(exact(lengths))).all()


@pytest.mark.parametrize("bad", [math.nan, math.inf, -math.inf, 1e308])
def test_a_row_that_overflows_or_is_undefined_has_an_infinite_error(bad):
    rows = RoundedRows.exact(np.array([[bad, 1.0], [1.0, 2.0]]))
    with checking():
        for result in (
            rows + rows,
            rows @ np.full((2, 2), 2.0),
            rows.scaled(np.full(2, 2.0)),
            rows.shifted(1),
        ):
            assert (
                result.errors[0] == result.length_above() == result.top_eigenvalues(1) == math.inf
            )
            assert result.errors[1] < 1e-14


def test_only_the_numeric_layer_counts_roundings():
    layer = Path(rounding.__file__)
    others = [path for path in layer.parent.rglob("*.py") if path != layer]
    private = re.compile(r"_outward|_EPSILON|_ROUNDINGS|_UNDERFLOW|_PRECISE_ERROR")
    assert [path.name for path in others if private.search(path.read_text())] == []


@pytest.mark.slow
@thoroughly
@given(randoms, VECTORS, VECTORS)
def test_values_and_subgradients_of_every_norm(rng, x, anchor):
    labels = list("abcd")
    record = draw_norm(rng, labels, [kind for kind in NORM_TYPES if kind != "custom"])
    objective = read_objective(record, labels)
    with checking():
        low, high = (float(objective.norm.value(x, r)) for r in (DOWN, UP))
        subgradient = objective.outer.subgradient(anchor)
    truth, z = norm_of(record, list(map(wide.mpf, x)), labels), number(objective.z)
    assert low <= truth * (1 + TIE)
    assert truth <= wide.mpf(high) * (1 + TIE)
    below = wide.fsum(wide.mpf(g) * wide.mpf(d) ** z for g, d in zip(subgradient, x, strict=True))
    assert below <= truth**z * (1 + TIE)


@pytest.mark.slow
@thoroughly
@given(
    randoms,
    st.sampled_from(["graph", "matrix", "euclidean", "rounded", "manhattan"]),
    st.integers(-1500, 1500),
)
def test_distances_are_just_below_the_truth(rng, kind, scale):
    instance = draw_instance(rng, kind)
    space, truth = read_space(instance), Truth(instance, {}, 1, False)
    everything = np.arange(len(space))
    with checking():
        table = distances_of(space).below(everything, everything, scale)
    for (u, v), length in truth.distance.items():
        found, length = table[space.index(u), space.index(v)], wide.ldexp(length, -scale)
        assert found <= length
        assert found >= min(length, HUGE) * (1 - 1e-10) or length < 2 * TINY


@pytest.mark.parametrize("unit", [Fraction(10**20 + 1, 10**20), Fraction(10**20 + 1, 10**390)])
def test_a_large_graph_with_long_weights(unit):
    graph = nx.gnm_random_graph(140, 190, seed=1)
    for number_of_edge, (_, _, data) in enumerate(graph.edges(data=True)):
        data["weight"] = number_of_edge % 4 * unit
    space, squares, scale = scatterdim.from_graph(graph), graph_squares(graph), -1200 * (unit < 1)
    assert space.has_slow_keys
    with checking():
        row = distances_of(space).below([3], range(140), scale)[0]
    for found, square in zip(row, squares[3], strict=True):
        if square == math.inf:
            assert found == HUGE
        else:
            below = (Fraction(found) * Fraction(2) ** scale) ** 2
            assert square * (1 - Fraction(1, 10**12)) <= below <= square
    keys, owners = space.nearest(np.array([3, 40]))
    for vertex, key, owner in zip(graph, keys, owners, strict=True):
        pair = [squares[3][vertex], squares[40][vertex]]
        assert (space.squared(key) if key < space.infinite else math.inf) == min(pair)
        assert owner == pair.index(min(pair))
