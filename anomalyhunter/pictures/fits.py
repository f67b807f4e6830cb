"""A FITS image, stretched for the eye."""

import gzip
import io
import warnings
import zlib

import numpy as np

from anomalyhunter.pictures.errors import MAX_PICTURE_BYTES, PictureError, too_large

MAX_PIXELS = 32_000_000
_GZIP = b"\x1f\x8b"
_SOFTENING = 3.0  # the stretch is linear up to this many times the noise, and logarithmic above


def is_fits(content: bytes) -> bool:
    return content.startswith((b"SIMPLE  =", _GZIP))


def fits_pixels(content: bytes) -> np.ndarray:
    """(height, width, 3) uint8 from the first image in the file, with its first row at the bottom.

    Three planes are taken as bands from blue to red. Of any other cube, the first plane is shown.
    """
    try:
        planes = _first_image(_unpacked(content))
    except PictureError:
        raise
    except (OSError, ValueError, TypeError, KeyError, EOFError, zlib.error) as error:
        raise PictureError("Damaged", f"The FITS file could not be read: {error}") from error
    if not np.isfinite(planes).any():
        raise PictureError("Blank", "Every pixel of the FITS image is blank.")
    bands = planes[::-1] if len(planes) == 3 else planes[[0, 0, 0]]
    return np.ascontiguousarray(np.moveaxis(stretched(bands), 0, -1)[::-1])


def _unpacked(content: bytes) -> bytes:
    if content.startswith(_GZIP):
        content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_PICTURE_BYTES + 1)
    if len(content) > MAX_PICTURE_BYTES:
        raise too_large("The unpacked FITS file")
    return content


def _first_image(content: bytes) -> np.ndarray:
    """(planes, height, width)"""
    from astropy.io import fits

    with warnings.catch_warnings(action="ignore"), fits.open(io.BytesIO(content)) as units:
        for unit in units:
            if unit.is_image and len(unit.shape) >= 2 and 0 not in unit.shape:
                if np.prod(unit.shape, dtype=float) > MAX_PIXELS:
                    raise PictureError("Too large", "The FITS image has too many pixels. Use a cutout.")
                return np.array(unit.data, dtype=np.float32).reshape(-1, *unit.shape[-2:])
    raise PictureError("No image", "The FITS file holds no image.")


def stretched(bands: np.ndarray) -> np.ndarray:
    """An asinh stretch from just under the sky to the brightest pixels, the same in every band."""
    known = np.isfinite(bands)
    skies = [np.median(band[good]) if good.any() else 0 for band, good in zip(bands, known, strict=True)]
    light = bands - np.array(skies, dtype=np.float32)[:, None, None]
    values = light[known]
    peak = np.percentile(values, 99.9) or values.max()
    noise = 1.4826 * np.median(np.abs(values)) or peak / 300 or 1.0
    soft = _SOFTENING * noise
    level = np.arcsinh((np.where(known, light, -noise) + noise) / soft)
    white = np.arcsinh(max(peak + noise, 4 * soft) / soft)
    return np.rint(255 * np.clip(level / white, 0, 1)).astype(np.uint8)
