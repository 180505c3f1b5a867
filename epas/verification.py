"""`epas.verify`: check a clustering certificate against a norm that the user hands over.

A built-in norm is compared with the certificate's, label by label. A user's own function is in no
file, so it is tested for being a monotone norm and then takes the place of the certificate's.
"""

from collections.abc import Sequence

import numpy as np

from epas.checker.clustering import check
from epas.checker.norms import FunctionNorm
from epas.checker.objective import Objective
from epas.norms import Norm, check_norm
from epas.norms.axioms import check_scaling
from epas.norms.base import NormLike, as_norm, bind
from epas.norms.labels import Points
from epas.norms.serial import CUSTOM, from_json, to_json
from scatterdim.certificates.comparison import Given
from scatterdim.certificates.document import Certificate, field
from scatterdim.certificates.verify import Checker, verify_with, within_limits
from scatterdim.definitions.verdict import Verdict
from scatterdim.errors import InputError, require
from scatterdim.exact import positive
from scatterdim.files.access import PathLike
from scatterdim.jsonlike import JsonObject
from scatterdim.spaces import Space, finite_part
from scatterdim.spaces.convert import AnySpaceLike, as_any_space


def verify(
    certificate: Certificate | PathLike,
    *,
    norm: NormLike | None = None,
    space: AnySpaceLike | None = None,
    time_limit: float | None = None,
    jobs: int = 1,
) -> Verdict:
    """Check a clustering certificate against a norm that you hand over, since no file can hold a function.

    Parameters
    ----------
    certificate : dict, str or path
        A certificate, or the file that holds it.
    norm : norms.Norm or function, optional
        The norm that it must be about. Without one, the certificate's own is checked.
        A function is tested with `norms.check_norm` first, and refused with `InputError` if it fails.
    space : Space, graph or table of points, optional
        The input that it must be about. Where the norm goes by a DataFrame's index, pass that frame.
        What goes by position follows this input's order, or without one the certificate's.
    time_limit : float, optional
        The most seconds that the check may take, as for `scatterdim.verify`.
    jobs : int
        The number of cores to use.

    Returns
    -------
    scatterdim.Verdict
        Invalid if the certificate is false, or is about another norm or input.

    Examples
    --------
    >>> def doubled(x):
    ...     return 2 * x.max()
    >>> certificate = epas.solve([0, 1, 3], 1, doubled, eps=0).certificate()
    >>> epas.verify(certificate, norm=doubled).valid
    True
    """
    if norm is None:
        return within_limits(time_limit, jobs, lambda: verify_with({}, certificate, Given(space)))
    given = as_norm(norm)
    source = None if space is None else as_any_space(space, continuous=False)

    def check_with_norm(instance: Space, document: Certificate) -> str:
        # By now the two are known to have the same labels, though perhaps in another order.
        ordering = instance if source is None else finite_part(source)
        points = Points.of(ordering.restrict(points=instance.names(instance.points)))
        return _check_with(bind(given, points), points.labels, instance, document)

    checkers: dict[str, Checker] = {"clustering": check_with_norm}
    return within_limits(
        time_limit, jobs, lambda: verify_with(checkers, certificate, Given(source, has_norm=True))
    )


def function_objective(norm: Norm, space: Space) -> Objective:
    """Wrap a user's function for the checker. One that fails the tests of a norm is refused."""
    size = len(space.points)
    typical = space.distances(space.centers[:1], space.points)[0]
    with np.errstate(all="ignore"):
        violation = check_norm(norm, size) or check_scaling(norm, np.nan_to_num(typical, posinf=0))
    if violation:
        raise InputError(f"{norm} is not a monotone norm: {violation}, at {violation.witness}")
    function = FunctionNorm(norm.value, size)
    return Objective(str(norm), function, function, power=positive(norm.power, "a norm's power"))


def _check_with(
    norm: Norm, labels: Sequence[str], instance: Space, certificate: Certificate
) -> str:
    """Check the certificate for a norm whose coordinates are the points with these labels."""
    own_labels = instance.names(instance.points)
    written = field(certificate, "norm", dict)
    if written != CUSTOM:
        written = to_json(bind(from_json(written), Points(own_labels)))
    is_same = _by_label(to_json(norm), labels) == _by_label(written, own_labels)
    require(is_same, "the certificate is about another norm")
    if written != CUSTOM:
        return check(instance, certificate)
    position = {label: i for i, label in enumerate(own_labels)}
    reordered = _Reordered(norm, np.array([position[label] for label in labels]))
    return check(instance, certificate, function_objective(reordered, instance))


def _by_label(record: JsonObject, labels: Sequence[str]) -> JsonObject:
    """Return a norm's record in a form that does not depend on the order of points or groups."""
    record = dict(record)
    weights = record.pop("weights", [])
    if set(weights) - {"1"}:
        record["weights"] = dict(zip(labels, weights, strict=True))
    if "groups" in record:
        record["groups"] = sorted(sorted(labels[p] for p in group) for group in record["groups"])
    if "norm" in record:
        record["norm"] = _by_label(record["norm"], labels)
    if "inner" in record:
        record["inner"] = [_by_label(part, labels) for part in record["inner"]]
    if "nodes" in record:
        # A cascade has names of its own for the points. The tuples keep labels apart from nodes.
        point = {name: (label,) for name, label in zip(record.pop("points"), labels, strict=True)}
        nodes = {}
        for name, node in record["nodes"].items():
            inputs = {point.get(source, source): w for source, w in node["inputs"].items()}
            nodes[name] = (node["q"], inputs)
        record["nodes"] = nodes
    return record


class _Reordered(Norm):
    """A norm that takes its i-th coordinate from the position `order[i]`."""

    def __init__(self, norm: Norm, order: np.ndarray) -> None:
        self._norm = norm
        self._order = order
        self.power = norm.power

    def value(self, x: np.ndarray) -> float:
        return self._norm.value(x[self._order])

    def __repr__(self) -> str:
        return repr(self._norm)
