"""Simulate a small sky survey: `python make_sky.py [FOLDER]` writes sky.csv and stamps.zip.

Each object is drawn in three bands, blurred by the seeing, and given noise. Its columns are then measured
from those pixels alone. Only `class` records what was drawn.
"""

import sys
import zipfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import polars as pl
from numpy.random import Generator
from PySide6.QtCore import QBuffer
from PySide6.QtGui import QImage
from scipy.ndimage import gaussian_filter

SEED = 2004
SIZE = 64  # pixels
ARCSEC = 0.4  # a pixel
NOISE = 1.0  # counts a pixel in each band
ZERO_POINT = 27.0  # the magnitude of one count
Y, X = np.mgrid[:SIZE, :SIZE] - (SIZE - 1) / 2
RADIUS = np.hypot(X, Y)
APERTURES = np.clip(np.arange(SIZE // 2 + 2)[:, None, None] + 0.5 - RADIUS, 0, 1)  # one for each radius


# Light, as (3, SIZE, SIZE) counts in g, r and i


def coloured(shape: np.ndarray, flux: float, g_r: float) -> np.ndarray:
    """`shape` with `flux` counts in r. Redder things in g-r are redder in r-i too."""
    bands = 10 ** (0.4 * np.array([-g_r, 0, 0.5 * g_r - 0.03]))
    return flux * bands[:, None, None] * shape / shape.sum()


def tilted(angle: float, axis_ratio: float, x: float = 0, y: float = 0) -> tuple[np.ndarray, np.ndarray]:
    """Radius and azimuth in the plane of a tilted disc."""
    plane = ((X - x) + 1j * (Y - y)) * np.exp(-1j * angle)
    plane = plane.real + 1j * plane.imag / axis_ratio
    return np.abs(plane), np.angle(plane)


def sersic(radius: np.ndarray, half_light: float, index: float) -> np.ndarray:
    return np.exp(-(2 * index - 1 / 3) * (np.hypot(radius, 0.4) / half_light) ** (1 / index))


def point(x: float = 0, y: float = 0) -> np.ndarray:
    return (1 + (np.hypot(X - x, Y - y) / 1.3) ** 2) ** -2.6


def line(angle: float, offset: float, width: float) -> np.ndarray:
    return np.exp(-0.5 * ((X * np.sin(angle) - Y * np.cos(angle) - offset) / width) ** 2)


def star(rng: Generator) -> np.ndarray:
    return coloured(point(), 10 ** rng.triangular(3.1, 3.3, 4.5), rng.triangular(0.0, 0.5, 1.3))


def elliptical(rng: Generator) -> np.ndarray:
    radius, _ = tilted(rng.uniform(0, np.pi), rng.uniform(0.55, 1))
    size = rng.uniform(3.5, 9)
    flux = 230 * size**1.8 * rng.lognormal(0, 0.25)
    return coloured(sersic(radius, size, rng.uniform(2.5, 4)), flux, rng.normal(0.95, 0.07))


def spiral(rng: Generator) -> np.ndarray:
    angle, axis_ratio, size = rng.uniform(0, np.pi), rng.uniform(0.25, 1), rng.uniform(6.5, 12)
    radius, azimuth = tilted(angle, axis_ratio)
    winding = rng.choice([-1, 1]) * rng.uniform(2, 3.6) * np.log(radius + 1.5) + rng.uniform(0, np.pi)
    arms = np.cos(azimuth - winding) ** 4 * (1 - np.exp(-((2 * radius / size) ** 2)))
    knots = np.exp(2.2 * gaussian_filter(rng.normal(size=X.shape), 1.2))
    flux = 130 * size**2 * axis_ratio**0.5 * rng.lognormal(0, 0.22)
    bulge = sersic(tilted(angle, max(axis_ratio, 0.65))[0], size / 5, 1.5)
    return (
        coloured(bulge, flux * rng.uniform(0.06, 0.22), rng.normal(1.0, 0.06))
        + coloured(sersic(radius, size * 0.85, 1), flux * 0.5, rng.normal(0.62, 0.07))
        + coloured(sersic(radius, size * 1.1, 0.8) * arms * knots, flux * 0.38, rng.normal(0.05, 0.08))
    )


def satellite_trail(rng: Generator) -> np.ndarray:
    trail = line(rng.uniform(0, np.pi), rng.normal(0, 3), rng.uniform(0.5, 1.0))
    return 0.25 * star(rng) + coloured(trail, rng.uniform(2500, 9000), rng.normal(0.45, 0.2))


def diffraction_spikes(rng: Generator) -> np.ndarray:
    angle, flux, g_r = rng.normal(np.pi / 4, 0.12), 10 ** rng.uniform(4.6, 5.1), rng.uniform(0.1, 1.0)
    spikes = (line(angle, 0, 0.5) + line(angle + np.pi / 2, 0, 0.5)) / (1 + (RADIUS / 9) ** 1.6)
    halo = (1 + (RADIUS / 4) ** 2) ** -1.8
    return coloured(point(), flux, g_r) + coloured(spikes, 0.16 * flux, g_r) + coloured(halo, flux / 9, g_r)


def lens(rng: Generator) -> np.ndarray:
    """A blue galaxy seen through a red one: an isothermal sphere with a little shear."""
    place = X + 1j * Y
    shear = 0.07 * np.exp(2j * rng.uniform(0, np.pi))
    source = place - rng.uniform(10, 14) * place / RADIUS - shear * place.conj()
    offset = rng.uniform(1.5, 3) * np.exp(2j * np.pi * rng.uniform())
    arcs = np.exp(-0.5 * (np.abs(source - offset) / 1.0) ** 2)
    galaxy = sersic(tilted(rng.uniform(0, np.pi), rng.uniform(0.75, 1))[0], rng.uniform(4.5, 6), 3.5)
    red = coloured(galaxy, rng.uniform(7e3, 11e3), rng.normal(1.25, 0.05))
    return red + coloured(arcs, rng.uniform(2200, 3400), rng.normal(-0.25, 0.06))


def ring_galaxy(rng: Generator) -> np.ndarray:
    radius, _ = tilted(rng.uniform(0, np.pi), rng.uniform(0.6, 1))
    knots = np.exp(2.0 * gaussian_filter(rng.normal(size=X.shape), 1.2))
    ring = np.exp(-0.5 * ((radius - rng.uniform(15, 20)) / 1.9) ** 2) * knots
    core = coloured(sersic(radius, rng.uniform(2, 3), 1.5), rng.uniform(2800, 4500), rng.normal(0.95, 0.05))
    return core + coloured(ring, rng.uniform(5500, 8500), rng.normal(0.1, 0.06))


POPULATION: dict[str, tuple[Callable[[Generator], np.ndarray], int]] = {
    "star": (star, 1250),
    "elliptical galaxy": (elliptical, 760),
    "spiral galaxy": (spiral, 905),
    "diffraction spikes": (diffraction_spikes, 40),
    "satellite trail": (satellite_trail, 30),
    "ring galaxy": (ring_galaxy, 8),
    "lens": (lens, 7),
}


def observe(light: np.ndarray, rng: Generator) -> np.ndarray:
    """The object among faint neighbours, through the air, with the noise of the sky."""
    for _ in range(rng.poisson(1.2)):
        place = rng.uniform(14, 36) * np.exp(2j * np.pi * rng.uniform())
        light = light + neighbour(place, rng)
    seeing = rng.uniform(0.6, 0.95)
    return gaussian_filter(light, (0, seeing, seeing)) + rng.normal(0, NOISE, light.shape)


def neighbour(place: complex, rng: Generator) -> np.ndarray:
    colour = coloured(np.ones((1, 1)), 10 ** rng.uniform(1.0, 1.7), rng.uniform(0.1, 1.3))
    return colour * point(place.real, place.imag)


# What a survey pipeline would make of the pixels


def measure(pixels: np.ndarray) -> dict[str, float]:
    total = pixels.sum(axis=0)
    smooth = gaussian_filter(total, 1.0)
    seen = (smooth > 1.5 * NOISE) & (RADIUS < SIZE / 2)
    light = np.where(seen, smooth, 0)
    g, r, i = (magnitude(band[seen].sum()) for band in pixels)

    growth = (APERTURES * light).sum(axis=(1, 2)) / light.sum()
    r20, r50, r80 = np.interp([0.2, 0.5, 0.8], growth, np.arange(len(APERTURES)))
    inner, outer = seen & (r50 >= RADIUS), seen & (r50 < RADIUS)
    inner_colour, outer_colour = (
        magnitude(pixels[0][at].sum() / pixels[1][at].sum()) for at in (inner, outer)
    )
    window = np.exp(-0.5 * (RADIUS / (2.5 * r50)) ** 2)  # keeps the neighbours out of the shape
    moments = np.cov([X.ravel(), Y.ravel()], aweights=(light * window).ravel())
    minor, major = np.sqrt(np.linalg.eigvalsh(moments))
    return {
        "magnitude": r,
        "g_r": g - r,
        "r_i": r - i,
        "radius": r50 * ARCSEC,
        "concentration": 5 * np.log10(r80 / r20),
        "ellipticity": 1 - minor / major,
        "asymmetry": np.abs(light - light[::-1, ::-1]).sum() / (2 * light.sum()),
        "clumpiness": np.clip(light - gaussian_filter(light, 3), 0, None)[RADIUS > 6].sum() / light.sum(),
        "colour_gradient": outer_colour - inner_colour,
    }


def magnitude(counts: float) -> float:
    return ZERO_POINT - 2.5 * np.log10(max(counts, 1e-3))


def stamp(pixels: np.ndarray) -> bytes:
    """A JPEG with i, r and g as red, green and blue, under an asinh stretch that keeps the hue."""
    bands = gaussian_filter(pixels, (0, 0.55, 0.55))[::-1] * np.array([0.85, 1.0, 1.5])[:, None, None]
    brightness = np.maximum(bands.mean(axis=0), 1e-6)
    rgb = np.clip(bands * np.arcsinh(brightness / 7) / (4.0 * brightness), 0, None)
    rgb = rgb / np.maximum(rgb.max(axis=0), 1)
    rgb += (1 - rgb) * np.clip(brightness / 900, 0, 1)  # the brightest cores burn out to white
    values = np.ascontiguousarray(np.moveaxis(8 + 247 * rgb, 0, -1).astype(np.uint8))
    buffer = QBuffer()
    QImage(values.data, SIZE, SIZE, 3 * SIZE, QImage.Format.Format_RGB888).save(buffer, "JPEG", 90)
    return bytes(buffer.data().data())


def write_sky(folder: Path, every: int = 1) -> None:
    """Write the survey, or each `every`th object of it. An object depends only on the seed and its ID."""
    classes = [name for name, (_, count) in POPULATION.items() for _ in range(count)]
    np.random.default_rng(SEED).shuffle(classes)
    rows = []
    with zipfile.ZipFile(folder / "stamps.zip", "w") as stamps:
        for number in range(1, len(classes) + 1, every):
            rng, name = np.random.default_rng([SEED, number]), classes[number - 1]
            pixels = observe(POPULATION[name][0](rng), rng)
            stamps.writestr(zipfile.ZipInfo(f"{number:04}.jpg"), stamp(pixels), zipfile.ZIP_DEFLATED)
            place = {"ra": round(rng.uniform(148, 152), 5), "dec": round(rng.uniform(1, 3.5), 5)}
            measured = {column: round(float(value), 4) for column, value in measure(pixels).items()}
            rest = {"stamp": f"stamps.zip/{number:04}.jpg", "class": name}
            rows.append({"id": f"SIM-{number:04}"} | place | measured | rest)
    pl.DataFrame(rows).write_csv(folder / "sky.csv")


if __name__ == "__main__":
    write_sky(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
