"""The room that a text takes, in points."""

import unicodedata

import numpy as np

from scatterdim.plots.scene import Text

# Widths as shares of the font's size. They are those of DejaVu Sans, which is wider than most.
LETTER = 0.61
NARROW = 0.38
WIDE = 0.85
WIDE_LETTERS = frozenset("≤≥<>=+−×≈∞%mwMW")
NARROW_LETTERS = frozenset("₀₁₂₃₄₅₆₇₈₉⁰¹²³⁴⁵⁶⁷⁸⁹ ,.:;()fijlrt")


def text_width(text: str, size: float) -> float:
    def share(letter: str) -> float:
        if unicodedata.east_asian_width(letter) in "WF":
            return 1
        if letter in WIDE_LETTERS:
            return WIDE
        return NARROW if letter in NARROW_LETTERS else LETTER + 0.1 * letter.isupper()

    return size * sum(map(share, text))


def half_extent(text: Text) -> np.ndarray:
    half = np.array([text_width(text.text, text.size) / 2 + 0.5, 0.6 * text.size])
    return half[::-1] if text.is_upright else half


def middle_of(text: Text) -> np.ndarray:
    shift = {"start": 1, "end": -1}.get(text.anchor or "", 0)
    return np.asarray(text.place, float) + np.array([shift * half_extent(text)[0], 0])
