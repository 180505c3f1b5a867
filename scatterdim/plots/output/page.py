"""One HTML page that needs no network. Every step is drawn here; the script only shows one of them."""

import html
from importlib.resources import files
from string import Template

from scatterdim.errors import one_line
from scatterdim.plots.output import svg
from scatterdim.plots.output.captions import captioned
from scatterdim.plots.output.sheet import Sheet, arrange
from scatterdim.plots.scene import Scene, Step, Text

OVERVIEW = "The whole picture. Step through it with the buttons, the slider or the arrow keys."


def to_html(scene: Scene, summary: str) -> str:
    sheet = arrange(scene)
    steps = scene.steps()
    headline, _, details = summary.partition("\n")
    layers = []
    for number, panel in enumerate(sheet.panels):
        layers += [
            f'<clipPath id="window{number}"><path d="{svg.rectangles(panel.window[None])}"/></clipPath>',
            f'<g class="backdrop panel{number}">{svg.elements(panel.content)}</g>',
            svg.elements(panel.frame),
        ]
    layers += [f'<g class="step">{_overlay(sheet, step)}</g>' for step in steps]
    texts = [OVERVIEW, *(step.text for step in steps)]
    return Template(_asset("page.html")).substitute(
        headline=_escaped(headline),
        details="\n".join(map(_escaped, details.split("\n"))),
        picture=svg.wrapped(sheet, "\n".join(layers)),
        last=len(steps),
        hidden="" if steps else "hidden",
        texts="".join(f"<li>{_escaped(text)}</li>" for text in texts),
        script=_asset("page.js"),
    )


def _overlay(sheet: Sheet, step: Step) -> str:
    groups = []
    for number, marks in step.marks.items():
        panel = sheet.panels[number]
        written = [mark for mark in panel.content + panel.frame if isinstance(mark, Text)]
        moved = captioned([panel.transform.applied(mark) for mark in marks], written).marks
        # Balls reach beyond their panel, and in a detail so does much else.
        shapes = [mark for mark in moved if not isinstance(mark, Text)]
        texts = [mark for mark in moved if isinstance(mark, Text)]
        groups.append(
            f'<g clip-path="url(#window{number})">{svg.elements(shapes)}</g>{svg.elements(texts)}'
        )
    return "".join(groups)


def _escaped(text: str) -> str:
    return html.escape(one_line(text))


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")
