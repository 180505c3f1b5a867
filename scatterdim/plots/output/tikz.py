"""Sheets as a `tikzpicture`, to `\\input` into a paper. It needs only the tikz package."""

import unicodedata
from collections.abc import Iterator

from scatterdim.plots.output.sheet import Sheet
from scatterdim.plots.scene import Boxes, Dots, Lines, Mark, Spot, Text, channels

PATHS_PER_LINE = 20
_ANCHORS = {"middle": "center", "start": "west", "end": "east"}
_ESCAPES = {
    **{character: "\\" + character for character in "#$%&_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "ε": r"$\varepsilon$",
    "δ": r"$\delta$",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    "…": r"\dots{}",
    "ℝ": r"$\mathbf{R}$",
    "–": "--",
    "−": "$-$",
    "×": r"$\times$",
    "∞": r"$\infty$",
    "≈": r"$\approx$",
    "√": r"$\surd$",
    "·": r"$\cdot$",
    **{digit: f"$_{value}$" for value, digit in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    **{digit: f"$^{value}$" for value, digit in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
}


def escape(text: str) -> str:
    """Text that TeX prints as it stands. Letters beyond Latin-1 become their code points."""

    def safe(character: str) -> str:
        if character in _ESCAPES:
            return _ESCAPES[character]
        if not character.isprintable():
            return " "
        plain = character.isascii() or (
            ord(character) < 256 and unicodedata.decomposition(character)[:1] == "0"
        )
        return character if plain else f"[U+{ord(character):04X}]"

    return "".join(map(safe, text))


def _colour(code: str) -> str:
    return "{{rgb,255:red,{};green,{};blue,{}}}".format(*channels(code))


def _at(place: Spot) -> str:
    return f"({place[0]:.1f},{place[1]:.1f})"


def to_tikz(sheet: Sheet) -> str:
    """Units are points. `scale` and `transform shape`, or `\\resizebox`, fit it to a page."""
    lines = [
        r"\begin{tikzpicture}[x=1pt, y=1pt]",
        rf"\useasboundingbox (0,0) rectangle {_at((sheet.width, sheet.height))};",
        *(line for mark in sheet.marks for line in _commands(mark)),
        r"\end{tikzpicture}",
    ]
    return "\n".join([*lines, ""])


def _commands(mark: Mark) -> Iterator[str]:
    if isinstance(mark, Text):
        yield _node(mark)
        return
    style = f"color={_colour(mark.colour)}"
    verb = "fill"
    match mark:
        case Boxes(corners):
            paths = [f"{_at(a)} rectangle {_at(b)}" for a, b in corners]
        case Lines(segments, _, width, dashed):
            verb = "draw"
            style += f", line width={width:g}pt" + ", dashed" * dashed
            paths = [f"{_at(a)} -- {_at(b)}" for a, b in segments]
        case Dots(places, _, size, "square"):
            paths = [
                f"{_at(place - size / 2)} rectangle {_at(place + size / 2)}" for place in places
            ]
        case Dots(places, _, size, shape):
            verb = "draw" if shape == "ring" else "fill"
            paths = [f"{_at(place)} circle[radius={size / 2:.2f}]" for place in places]
    for start in range(0, len(paths), PATHS_PER_LINE):
        yield rf"\{verb}[{style}] {' '.join(paths[start : start + PATHS_PER_LINE])};"


def _node(text: Text) -> str:
    options = [
        f"text={_colour(text.colour)}",
        f"anchor={_ANCHORS[text.anchor or 'middle']}",
        "inner sep=0.5pt",
        rf"font=\fontsize{{{text.size:.3g}}}{{{text.size:.3g}}}\selectfont",
        *([f"fill={_colour(text.backing)}"] if text.backing else []),
        *(["rotate=90"] if text.is_upright else []),
    ]
    return rf"\node[{', '.join(options)}] at {_at(text.place)} {{{escape(text.text)}}};"
