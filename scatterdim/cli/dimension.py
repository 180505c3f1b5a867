"""The commands `dim`, `profile` and `game`."""

from functools import partial
from typing import Annotated

import scatterdim
from scatterdim.cli import options as o
from scatterdim.cli.evidence import OutputFile, bound_status, deliver, present
from scatterdim.cli.notes import emit


def _certificate_seconds(effort: o.SearchOptions) -> float:
    """Return the time for building a certificate, which comes on top of that for the search."""
    return max(1, 2 * effort.time_limit)


def dim(
    source: o.Source,
    *,
    eps: o.Eps,
    radius: o.Radius = None,
    pattern: o.Pattern = "scattering",
    method: Annotated[
        str, o.option("auto, exhaustive, ilp or heuristic.", metavar="NAME")
    ] = "auto",
    effort: o.SearchOptions,
    jobs: o.Jobs = 1,
    memory: o.Memory = "4",
    outputs: o.Outputs,
    reading: o.ReadingOptions,
) -> None:
    """The length of the longest ε-scattering, comatching or ladder."""
    result = scatterdim.scatter_dimension(
        reading.load(source),
        eps,
        radius=radius,
        pattern=pattern,
        method=method,
        jobs=jobs,
        memory=memory,
        time_limit=effort.seconds_left,
        seed=effort.seed,
    )
    checked = None
    if outputs.certificate:
        from scatterdim.certificates.verify import confirmed

        checked = confirmed(result.certificate(time_limit=_certificate_seconds(effort)))
    covered = checked is not None and checked.get("upper") == result.upper
    addendum = bound_status(is_lower_certified=True, is_upper_certified=covered)
    present(result, outputs, checked=checked, addendum=addendum)


def profile(
    source: o.Source,
    *,
    radius: o.Radius = None,
    min_eps: Annotated[str, o.option("The smallest ε of interest.", metavar="E")] = "0",
    effort: o.SearchOptions,
    jobs: o.Jobs = 1,
    memory: o.Memory = "4",
    outputs: o.Outputs,
    reading: o.ReadingOptions,
) -> None:
    """The scatter dimension as a step function of ε."""
    result = scatterdim.scatter_profile(
        reading.load(source),
        radius=radius,
        min_eps=min_eps,
        jobs=jobs,
        memory=memory,
        time_limit=effort.seconds_left,
        seed=effort.seed,
    )
    checked = None
    covered = False
    if outputs.certificate:
        from scatterdim.certificates.verify import confirmed

        checked = confirmed(result.certificate(time_limit=_certificate_seconds(effort)))
        steps = checked["parts"][-1]["steps"]  # the profile is the bundle's last part
        covered = all(step["upper"] == len(step["scattering"]) for step in steps)
    addendum = bound_status(is_lower_certified=True, is_upper_certified=covered)
    present(result, outputs, checked=checked, addendum=addendum)


def game(
    source: o.Source,
    *,
    eps: o.Eps,
    continuous: Annotated[
        bool, o.option("Any point of ℝ^d may be a center.", "--continuous")
    ] = False,
    oracle: Annotated[
        str | None,
        o.option(
            "finite, first, power, kumar-yildirim or adversarial; prefix rounded: or aspect: to "
            "wrap it.",
            metavar="NAME",
        ),
    ] = None,
    player: Annotated[
        str, o.option("The point player: greedy or search.", metavar="NAME")
    ] = "greedy",
    radius: Annotated[
        str | None, o.option("The radii that may be requested.", metavar="R,…")
    ] = None,
    effort: o.SearchOptions,
    plot: o.PlotFile = None,
    as_json: o.Json = False,
    reading: o.ReadingOptions,
) -> None:
    """Play the center/point game of Definition 4.2 against an oracle."""
    result = scatterdim.play_game(
        reading.load(source, plain=continuous),
        eps,
        continuous=continuous,
        oracle=oracle,
        player=player,
        radii=o.split_list(radius),
        time_limit=effort.seconds_left,
        seed=effort.seed,
    )
    deliver(partial(emit, result, as_json), OutputFile(plot, result.plot, "drew"))
