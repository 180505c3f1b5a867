"""Algorithmic scatterings (Definition 4.2) and their check."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from scatterdim.certificates.document import Verdict
from scatterdim.certificates.requests import AnySpace, Real, Request, reaches
from scatterdim.exact import Number, epsilon, show
from scatterdim.oracles.protocol import Oracle, Verified


class Triple(NamedTuple):
    """The center player's move, and the point and radius that refute it."""

    center: Any
    point: str
    radius: Real


def check_algorithmic_scattering(
    space: AnySpace,
    triples: Sequence[Triple],
    eps: Number,
    oracle: Oracle,
    *,
    seeds: Sequence[Request] = (),
) -> Verdict:
    """Each center is the oracle's answer to the requests before it, at η = ε/2, and is refuted.

    `seeds` are requests that stand before the first triple, as Algorithm 1's marked points do.
    """
    eps, requests = epsilon(eps), list(seeds)
    claim = f"an algorithmic {show(eps)}-scattering of length {len(triples)}"
    for i, (center, point, radius) in enumerate(triples, 1):
        if i > 1 and not np.array_equal(Verified(oracle)(space, requests, eps / 2).center, center):
            return Verdict(False, claim, f"triple {i}: the center is not the oracle's answer")
        requests.append(Request(point, radius))
        if reaches(space, center, requests[-1:], eps)[0]:
            return Verdict(
                False, claim, f"triple {i}: {point} is within (1+ε)·{radius} of the center"
            )
    return Verdict(True, claim)
