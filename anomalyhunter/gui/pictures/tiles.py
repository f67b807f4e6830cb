"""What stands in a row's square: its picture, a word on why there is none, or a profile of its features."""

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter

from anomalyhunter.gui.theme import Colours, blend
from anomalyhunter.tables.features import Features

_HALF_HEIGHT_AT = 1.5  # standard deviations


def paint_picture(painter: QPainter, square: QRectF, image: QImage, magnification: float = 1.0) -> None:
    """The whole image fits the square, unless its middle is magnified."""
    target = QRectF(image.rect())
    target.setSize(target.size().scaled(square.size(), Qt.AspectRatioMode.KeepAspectRatio) * magnification)
    target.moveCenter(square.center())
    painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
    painter.fillRect(square, Qt.GlobalColor.black)
    painter.drawImage(target, image)


def paint_words(painter: QPainter, square: QRectF, words: str, colours: Colours) -> None:
    painter.fillRect(square, QColor(colours.middle))
    font = painter.font()
    font.setPixelSize(round(min(13, max(8, square.width() / 6.2))))
    painter.setFont(font)
    painter.setPen(QColor(colours.muted))
    painter.drawText(square, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, words)


def paint_profile(painter: QPainter, square: QRectF, features: Features, row: int, colours: Colours) -> None:
    """A bar for each feature: up if above the median and down if below; for a category, up if it is rare."""
    standard = np.nan_to_num(features.numeric[:, row])
    levels = np.array([category.n_levels for category in features.encoding.categorical])
    heights = np.concatenate(
        [standard / (np.abs(standard) + _HALF_HEIGHT_AT), np.maximum(features.codes[:, row], 0) / levels]
    )
    low, high, rare = QColor(colours.low), QColor(colours.high), QColor(colours.rare)
    margin = square.width() / 12
    area = square.adjusted(margin, margin, -margin, -margin)
    step, middle = area.width() / len(heights), area.center().y()
    width = min(0.75 * step, area.width() / 6) if step > 2 else step

    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.fillRect(square, blend(colours.middle, colours.background, 0.4))
    painter.fillRect(QRectF(area.left(), middle - 0.5, area.width(), 1), QColor(colours.border))
    for place, height in enumerate(heights.tolist()):
        bar = QRectF(
            area.left() + (place + 0.5) * step - width / 2, middle, width, -height * area.height() / 2
        )
        painter.fillRect(bar.normalized(), rare if place >= len(standard) else high if height > 0 else low)
