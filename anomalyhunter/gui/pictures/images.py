"""Between bytes and images, in any thread.

The bytes pass through a file. Given a QBuffer made in Python, Qt waits for the GIL while it holds the lock on
its image plug-ins, which can deadlock; and `QImage.fromData` keeps the GIL, which stalls the window.
"""

from pathlib import Path
from tempfile import TemporaryDirectory

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QImage, QImageReader

from anomalyhunter.hunt.pictures.failure import PictureError
from anomalyhunter.hunt.pictures.fits import MAX_PIXELS, fits_pixels, is_fits
from anomalyhunter.hunt.pictures.sources import PictureSource

_JPEG_QUALITY = 90


def load_image(source: PictureSource, place: Path | str, side: int) -> QImage:
    """The picture, shrunk if it is larger than `side` pixels."""
    content = source.read(place)
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        file = Path(folder) / "picture"
        file.write_bytes(_as_ppm(content) if is_fits(content) else content)
        image = _read(file, side)
    if source.is_cutout and _is_flat(image):  # how some services answer for a position they do not cover
        raise PictureError("Not covered", "The picture is blank. This position may lie outside the survey.")
    return image


def encoded(image: QImage, suffix: str) -> bytes:
    """As a ".png" or ".jpg" file."""
    with TemporaryDirectory() as folder:
        file = Path(folder) / f"picture{suffix}"
        if not image.save(str(file), None, _JPEG_QUALITY if suffix == ".jpg" else -1):
            raise PictureError(
                "Failed", f"A picture could not be written in {folder}. Free some space there."
            )
        return file.read_bytes()


def _as_ppm(fits: bytes) -> bytes:
    pixels = fits_pixels(fits)
    return f"P6 {pixels.shape[1]} {pixels.shape[0]} 255\n".encode() + pixels.tobytes()


def _read(file: Path, side: int) -> QImage:
    reader = QImageReader(str(file))
    size = reader.size()
    if size.width() * size.height() > MAX_PIXELS:
        raise PictureError("Too large", "The picture has too many pixels. Use a cutout.")
    if max(size.width(), size.height()) > side:
        reader.setScaledSize(
            size.scaled(side, side, Qt.AspectRatioMode.KeepAspectRatio).expandedTo(QSize(1, 1))
        )
    image = reader.read()
    if image.isNull():
        raise PictureError("Damaged", "The picture's file is damaged or cut short.")
    return image


def _is_flat(image: QImage) -> bool:
    flat = QImage(image)
    flat.fill(image.pixelColor(0, 0))
    return flat == image
