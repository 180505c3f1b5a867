"""The command `verify`. Without --input, it loads no code that reads or compares an input."""

import logging
from typing import TYPE_CHECKING, Annotated

import typer

from scatterdim.cli import options as o
from scatterdim.cli.notes import emit
from scatterdim.definitions.verdict import Verdict
from scatterdim.errors import InputError
from scatterdim.running.ctrl_c import interruptible

if TYPE_CHECKING:
    from scatterdim.certificates.comparison import Given

log = logging.getLogger("scatterdim")


def verify(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A certificate, or a PACE .td file.")],
    *,
    source: Annotated[
        str | None, o.option("The input that it must be about.", "--input", metavar="INPUT")
    ] = None,
    weights: o.Weights = None,
    groups: o.Groups = None,
    time_limit: Annotated[
        float | None,
        o.option("Give up after so many seconds, with no verdict.", metavar="S", min=0),
    ] = None,
    jobs: o.Jobs = 1,
    as_json: o.Json = False,
    reading: o.ReadingOptions,
) -> None:
    """Check a certificate, using none of the search code."""
    from scatterdim.certificates.verify import verify_with, within_limits

    flags = reading.given()
    if weights:
        flags.append("--weights")
    if groups:
        flags.append("--groups")
    if source is None and flags:
        raise InputError(f"{', '.join(flags)} can only say how to read --input, which is missing")

    def check() -> Verdict:
        given = None if source is None else _read_input(source, weights, groups, reading)
        return verify_with({}, file, given)

    with interruptible():
        verdict = within_limits(time_limit, jobs, check)
    if verdict.not_compared and source is None:
        log.info("without --input, not compared: the %s", ", the ".join(verdict.not_compared))
    emit(verdict, as_json)
    if not verdict:
        raise typer.Exit(1)


def _read_input(
    source: str, weights: str | None, groups: list[str] | None, reading: o.ReadingOptions
) -> "Given":
    from scatterdim.certificates.comparison import Given

    # The checker refuses the edge weights that were set aside, unless its kind has no use for them.
    read = reading.read(source, weights=weights, groups=groups, weights_optional=True)
    with reading.side_files():
        values, positions = o.weights_and_groups(read, weights, groups)
    labels = read.space.names(read.space.points)
    given = Given(read.space)
    if values is not None:
        given = given._replace(weights=dict(zip(labels, values, strict=True)))
    if positions is not None:
        given = given._replace(groups=[[labels[p] for p in group] for group in positions])
    return given
