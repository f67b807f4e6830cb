"""From a picture's place to an image. Any thread may do this."""

from pathlib import Path

from PySide6.QtCore import QBuffer, Qt
from PySide6.QtGui import QImage, QImageReader

from anomalyhunter.hunt.pictures.failure import PictureError
from anomalyhunter.hunt.pictures.fits import MAX_PIXELS, fits_pixels, is_fits
from anomalyhunter.hunt.pictures.sources import PictureSource


def load_image(source: PictureSource, place: Path | str, side: int) -> QImage:
    """The picture, shrunk if it is larger than `side` pixels."""
    image = decode(source.read(place))
    if source.is_cutout and _is_flat(image):  # how some services answer for a position they do not cover
        raise PictureError("Not covered", "The picture is blank. This position may lie outside the survey.")
    if max(image.width(), image.height()) <= side:
        return image
    return image.scaled(
        side, side, Qt.AspectRatioMode.KeepAspectRatio, Qt.TransformationMode.SmoothTransformation
    )


def decode(content: bytes) -> QImage:
    if is_fits(content):
        pixels = fits_pixels(content)
        height, width, _ = pixels.shape
        return QImage(pixels.data, width, height, 3 * width, QImage.Format.Format_RGB888).copy()
    buffer = QBuffer()
    buffer.setData(content)
    reader = QImageReader(buffer)
    if reader.size().width() * reader.size().height() > 2 * MAX_PIXELS:
        raise PictureError("Too large", "The picture has too many pixels. Use a cutout.")
    image = QImage.fromData(content)
    if image.isNull():
        raise PictureError("Damaged", "The picture's file is damaged or cut short.")
    return image


def _is_flat(image: QImage) -> bool:
    flat = QImage(image)
    flat.fill(image.pixelColor(0, 0))
    return flat == image
