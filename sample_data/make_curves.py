"""Remakes simulated_curves.parquet. None of its objects is real."""

from pathlib import Path

import numpy as np
import polars as pl

COUNTS = {
    "pulsating": 600,
    "contact binary": 500,
    "eclipsing": 230,
    "long period": 140,
    "outburst": 18,
    "dipper": 12,
}


def variation(kind: str, times: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, float]:
    """In magnitudes, and a typical g - r."""
    start = rng.uniform(100, 700)
    if kind == "pulsating":
        angle = 2 * np.pi * times / rng.normal(0.56, 0.06)
        return -rng.uniform(0.2, 0.4) * sum(np.sin(k * angle) / k**1.3 for k in range(1, 5)), 0.25
    if kind == "contact binary":
        return rng.uniform(0.1, 0.3) * np.cos(4 * np.pi * times / rng.uniform(0.26, 0.45)), 0.6
    if kind == "eclipsing":
        phase = times / rng.uniform(0.7, 2.5) % 1
        first, second = (np.exp(-0.5 * ((phase - at) / 0.045) ** 2) for at in (0.25, 0.75))
        return rng.uniform(0.5, 1) * (first + rng.uniform(0.3, 0.9) * second), 0.5
    if kind == "long period":
        return rng.uniform(0.5, 1.5) * np.sin(2 * np.pi * (times - start) / rng.uniform(90, 300)), 1.6
    if kind == "outburst":
        since = times - start
        flash = np.exp(np.where(since < 0, since / 4, -since / rng.uniform(20, 60)).clip(-50, 0))
        return -2.5 * np.log10(1 + rng.uniform(8, 30) * flash), 0.0
    dips = (rng.uniform(0.6, 2) * np.exp(-0.5 * ((times - at) / 14) ** 2) for at in rng.uniform(0, 900, 3))
    return sum(dips), 0.9


def main() -> None:
    rng, curves = np.random.default_rng(0), []
    for number, kind in enumerate(rng.permutation([kind for kind, n in COUNTS.items() for _ in range(n)])):
        times, base = np.sort(rng.integers(900, size=120) + rng.uniform(0, 0.35, 120)), rng.uniform(14, 18)
        (change, colour), is_g = variation(kind, times, rng), rng.random(120) < 0.5
        error = 0.01 + 0.01 * 10 ** (0.4 * (base - 16.5))
        mag = (
            base
            + change * np.where(is_g, 1.15, 1)
            + is_g * rng.normal(colour, 0.1)
            + rng.normal(0, error, 120)
        )
        columns = {"mjd": (59000 + times).round(3), "mag": mag.round(2), "error": round(error, 3)}
        curves.append(
            pl.DataFrame({"id": f"SIM-LC-{number:04}", "band": np.where(is_g, "g", "r"), **columns})
        )
    pl.concat(curves).write_parquet(
        Path(__file__).with_name("simulated_curves.parquet"), compression_level=19
    )


if __name__ == "__main__":
    main()
