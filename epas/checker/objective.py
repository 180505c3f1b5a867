"""Read a certificate's `norm` from untrusted JSON, into the checker's own norms."""

import graphlib
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise

import numpy as np

from epas.checker.norms import CascadedNorm, MonotoneNorm, OrderedNorm, PowerNorm, ScaledNorm
from scatterdim import limits
from scatterdim.certificates.document import field, items, position, typed
from scatterdim.errors import InputError, counted, shorten
from scatterdim.exact import fraction, non_negative, over_common_denominator, show

ONE = Fraction(1)


@dataclass(frozen=True)
class Objective:
    """A norm f, with which a solution costs f(δ)^`power`.

    `outer` is a norm with f(δ)^z = outer(δ^z), where δ^z is taken coordinate by coordinate. For
    k-means, z is 2 and `outer` is the sum. The Lagrangian rules linearise `outer` rather than f,
    which loses nothing for such sums. Any norm may have z = 1 and itself as `outer`.

    If `coefficient` is set, every cost is that times a sum of z-th powers of distances, in which
    a distance may occur several times.
    """

    name: str
    norm: MonotoneNorm
    outer: MonotoneNorm
    z: Fraction = ONE
    power: Fraction = ONE
    coefficient: Fraction | None = None

    @property
    def symmetric(self) -> ScaledNorm | None:
        """The norm, if it is an ℓq norm or an ordered norm of the weighted distances."""
        norm = self.norm
        if isinstance(norm, ScaledNorm) and isinstance(norm.inner, PowerNorm | OrderedNorm):
            return norm
        return None


def read_objective(record: object, labels: Sequence[str]) -> Objective:
    """Read a norm on the points that have these labels."""
    match field(record, "type", str):
        case "lp":
            return lp_objective(_exponent(record, "z"), _weights(record, len(labels)))
        case "ordered":
            return _ordered(record, len(labels))
        case "fair":
            return _fair(record, len(labels))
        case "cascade":
            return _cascade(record, labels)
        case "priority":
            inner = read_objective(field(record, "norm"), labels)
            norm = ScaledNorm(inner.norm, _weights(record, len(labels)))
            return Objective(f"priority {inner.name}", norm, norm, power=inner.power)
        case "compose":
            return _composed(record, labels)
        case "custom":
            raise InputError(
                "the certificate is for a user's own norm; check it with epas.verify(…, norm=…)"
            )
        case unknown:
            raise InputError(f"unknown type of norm {shorten(unknown)}")


def _power_sum(q: Fraction | None, weights: Sequence[Fraction] | None) -> ScaledNorm:
    """Return the norm (Σ w·x^q)^(1/q), or the largest w·x if q is None."""
    return ScaledNorm(PowerNorm(q), weights, q or ONE)


def lp_objective(z: Fraction | None, weights: Sequence[Fraction] | None) -> Objective:
    names = {ONE: "k-median", Fraction(2): "k-means", None: "k-center"}
    name = names.get(z, f"(k,{_shown(z)})-clustering")
    if weights is not None:
        name = f"weighted {name}"
    norm = _power_sum(z, weights)
    coefficient = _common_divisor(weights)
    if z is None:
        return Objective(name, norm, norm, coefficient=coefficient)
    return Objective(name, norm, _power_sum(ONE, weights), z=z, power=z, coefficient=coefficient)


def _ordered(record: object, size: int) -> Objective:
    v = _numbers(items(record, "v", str), "an ordered weight")
    weights = _weights(record, size)
    if not v or any(earlier < later for earlier, later in pairwise(v)):
        raise InputError("there must be ordered weights, and they must not increase")
    name = f"top-{len(v)}" if set(v) == {1} else "ordered k-median"
    if weights is not None:
        name = f"priority {name}"
    norm = ScaledNorm(OrderedNorm(v[:size]), weights)
    return Objective(name, norm, norm, coefficient=_common_divisor(v) * _common_divisor(weights))


def _fair(record: object, size: int) -> Objective:
    """Read the ℓq norm of the groups' ℓz norms. With `average`, a group's sum is its mean."""
    z = _exponent(record, "z")
    q = _exponent(record, "q")
    weights = _weights(record, size)
    groups = [
        sorted({position(point, size, "groups") for point in group})
        for group in items(record, "groups", list)
    ]
    if not (groups and all(groups)):
        raise InputError("there must be groups, and none may be empty")
    averaged = field(record, "average", bool) and z is not None
    shares = [Fraction(1, len(group)) for group in groups] if averaged else None

    def fair_norm(z: Fraction | None, q: Fraction | None) -> CascadedNorm:
        parts = []
        for group in groups:
            group_weights = None if weights is None else [weights[point] for point in group]
            parts.append((np.array(group), _power_sum(z, group_weights)))
        return _two_layers(parts, ScaledNorm(PowerNorm(q), shares, z or ONE), size)

    noun = "averaged group" if averaged else "group"
    name = f"({_shown(z)},{_shown(q)})-fair with {counted(len(groups), noun, commas=False)}"
    if weights is not None:
        name = f"weighted {name}"
    norm = fair_norm(z, q)
    objective = Objective(name, norm, norm)
    if z in (1, None) and q in (1, None):
        return replace(objective, coefficient=_common_divisor(shares) * _common_divisor(weights))
    # The z-th power of the norm is the ℓ_(q/z) norm of the groups' sums, if q/z is at least 1.
    if z is not None and q is None:
        return replace(objective, outer=fair_norm(ONE, None), z=z)
    if z is not None and q is not None and q >= z:
        return replace(objective, outer=fair_norm(ONE, q / z), z=z)
    return objective


def _composed(record: object, labels: Sequence[str]) -> Objective:
    inner = [read_objective(part, labels).norm for part in field(record, "inner", list)]
    if not inner:
        raise InputError("a composed norm needs an inner norm")
    outer = read_objective(field(record, "outer"), _row_numbers(len(inner))).norm
    all_points = np.arange(len(labels))
    norm = _two_layers([(all_points, part) for part in inner], outer, len(labels))
    return Objective("Compose", norm, norm)


def _two_layers(
    parts: Sequence[tuple[np.ndarray, MonotoneNorm]], outer: MonotoneNorm, size: int
) -> CascadedNorm:
    """Return the outer norm of the parts, each of which is a norm of some of the `size` points."""
    return CascadedNorm([*parts, (size + np.arange(len(parts)), outer)])


def _cascade(record: object, labels: Sequence[str]) -> Objective:
    """Read a cascade. Its points go by label, or in order where one side has only row numbers."""
    points = items(record, "points", str)
    nodes = field(record, "nodes", dict)
    if sorted(points) == sorted(labels):
        points = list(labels)
    elif len(points) != len(labels) or _row_numbers(len(labels)) not in (points, list(labels)):
        raise InputError("the cascade's points are not those of the instance")
    inputs = {name: field(node, "inputs", dict) for name, node in nodes.items()}
    try:
        order = [n for n in graphlib.TopologicalSorter(inputs).static_order() if n in nodes]
    except graphlib.CycleError:
        raise InputError("the cascade has a cycle") from None
    slot = {name: i for i, name in enumerate([*points, *order])}
    used = {source for sources in inputs.values() for source in sources}
    if len(slot) < len(points) + len(order) or not used <= slot.keys() or not all(inputs.values()):
        raise InputError("a cascade needs distinct names, and known inputs for each node")
    if len(nodes.keys() - used) != 1:
        raise InputError("a cascade must have one sink")
    parts = []
    for name in order:
        sources = np.array([slot[source] for source in inputs[name]])
        weights = _numbers(inputs[name].values(), "a weight")
        parts.append((sources, _power_sum(_exponent(nodes[name], "q"), weights)))
    norm = CascadedNorm(parts)
    return Objective(
        f"a cascaded norm with {counted(len(order), 'node', commas=False)}", norm, norm
    )


def _row_numbers(count: int) -> list[str]:
    return [str(number) for number in range(count)]


def _exponent(record: object, name: str) -> Fraction | None:
    """Read an exponent, with None for ∞."""
    text = field(record, name, str)
    if text == "inf":
        return None
    value = fraction(text, f"the exponent {name}")
    if not 1 <= value <= limits.NORM_EXPONENT:
        raise InputError(f"the exponent {name} must be from 1 to {limits.NORM_EXPONENT}, or inf")
    return value


def _shown(exponent: Fraction | None) -> str:
    return "inf" if exponent is None else show(exponent)


def _weights(record: object, size: int) -> list[Fraction] | None:
    if "weights" not in typed(record, dict, "a norm"):
        return None
    weights = _numbers(items(record, "weights", str), "a weight")
    if len(weights) != size:
        verb = "is" if size == 1 else "are"
        given = counted(len(weights), "point", commas=False)
        raise InputError(f"the objective has weights for {given}, but there {verb} {size}")
    return weights


def _numbers(texts: Iterable[object], name: str) -> list[Fraction]:
    listed = [typed(text, str, name) for text in texts]
    parsed = {text: non_negative(text, name) for text in set(listed)}
    return [parsed[text] for text in listed]


def _common_divisor(values: Sequence[Fraction] | None) -> Fraction:
    """Return the largest number of which all are whole multiples, or 0 if that is too fine to use."""
    try:
        numerators, denominator = over_common_denominator(set(values or [ONE]))
    except InputError:
        return Fraction(0)
    return Fraction(math.gcd(*numerators), denominator)
