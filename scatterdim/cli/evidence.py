"""What a command writes beside its answer: certificates, plots, and the standing of each bound."""

import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any

from scatterdim.files import write_json

log = logging.getLogger("scatterdim")

_MEANING = {
    "certified": "certified",
    "computed": "computed (no certificate covers it)",
}


def save_certificate(path: Path | None, make: Callable[[], Any], *, checked: bool = False) -> Any:
    """Write a certificate that the checker has accepted, and return it."""
    if path is None:
        return None
    from scatterdim.certificates.verify import confirmed

    certificate = make() if checked else confirmed(make())
    write_json(path, certificate)
    log.info("wrote the certificate to %s", path)
    return certificate


def save_plot(path: Path | None, result: Any) -> None:
    if path is not None:
        result.plot(path)
        log.info("drew %s", path)


def standing(lower: str, upper: str) -> dict[str, Any]:
    """Arguments for `emit` that say which bounds a checker has confirmed."""
    text = f"lower bound: {_MEANING[lower]}; upper bound: {_MEANING[upper]}"
    return {"text": text, "lower_status": lower, "upper_status": upper}
