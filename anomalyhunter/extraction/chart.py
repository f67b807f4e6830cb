"""A small square chart, drawn with Pillow so that any thread and the report can have it."""

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from anomalyhunter.words import figures

INK, FAINT = "#d8dee9", "#6b7689"
LABELLED_FROM = 200  # pixels; a smaller chart has no words

_PAPER = "#14181f"
_SMOOTHING = 2  # it is drawn so many times too large, and then shrunk


class Chart:
    """`x` runs from left to right, and `y` from bottom to top. `unit` is about a 250th of the side."""

    def __init__(self, side: int, x: tuple[float, float], y: tuple[float, float], caption: str) -> None:
        self.unit = _SMOOTHING * side / 250
        self._picture = Image.new("RGB", (_SMOOTHING * side,) * 2, _PAPER)
        self.pen, self.has_words = ImageDraw.Draw(self._picture), side >= LABELLED_FROM
        self._font = ImageFont.load_default(12 * self.unit)
        self._box = self.unit * np.array((40, 20, 244, 230) if self.has_words else (10, 10, 240, 240))
        self._x, self._y = ((a, b) if a != b else (a - 1, a + 1) for a, b in (x, y))
        if self.has_words:
            self.pen.rectangle(self._box.tolist(), outline=FAINT, width=max(round(self.unit / 2), 1))
            (left, right), (bottom, top) = (
                figures(*(float(f"{end:.4g}") for end in ends)) for ends in (x, y)
            )
            for text, place, anchor in (
                (left, (40, 233), "la"), (right, (244, 233), "ra"), (caption, (142, 233), "ma"),
                (bottom[:5], (37, 230), "rd"), (top[:5], (37, 20), "ra"),
            ):  # fmt: skip
                self.write(text, place, INK, anchor)

    def write(self, text: str, place: tuple[float, float], colour: str, anchor: str = "la") -> None:
        self.pen.text((place[0] * self.unit, place[1] * self.unit), text, colour, self._font, anchor)

    def pixels(self, x: np.ndarray, y: np.ndarray) -> list[tuple[float, float]]:
        left, top, right, bottom = self._box
        across = left + np.clip((x - self._x[0]) / (self._x[1] - self._x[0]), 0, 1) * (right - left)
        down = bottom + np.clip((y - self._y[0]) / (self._y[1] - self._y[0]), 0, 1) * (top - bottom)
        return list(zip(across.tolist(), down.tolist(), strict=True))

    def finished(self) -> Image.Image:
        return self._picture.reduce(_SMOOTHING)
