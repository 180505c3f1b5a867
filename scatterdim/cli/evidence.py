"""What a command gives beside its answer: certificates, plots, and the standing of each bound."""

import logging
from typing import Any

from scatterdim.cli.notes import emit
from scatterdim.cli.options import Outputs
from scatterdim.files import write_json

log = logging.getLogger("scatterdim")

_MEANING = {"certified": "certified", "computed": "computed (no certificate covers it)"}


def present(result: Any, outputs: Outputs, checked: Any = None, **more: Any) -> None:
    """Print a result and write its files. `checked` is a certificate that the checker has accepted."""
    emit(result, outputs.as_json, **more)
    if outputs.certificate:
        from scatterdim.certificates.verify import confirmed

        write_json(outputs.certificate, checked or confirmed(result.certificate()))
        log.info("wrote the certificate to %s", outputs.certificate)
    if outputs.plot:
        result.plot(outputs.plot)
        log.info("drew %s", outputs.plot)


def standing(lower: str, upper: str) -> dict[str, Any]:
    """Arguments for `present` that say which bounds a checker has confirmed."""
    text = f"lower bound: {_MEANING[lower]}; upper bound: {_MEANING[upper]}"
    return {"text": text, "lower_status": lower, "upper_status": upper}
