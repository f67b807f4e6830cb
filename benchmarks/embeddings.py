"""A hunt on a simulated 20,000 x 1,280 array, beside scikit-learn's randomised PCA and a narrow table."""

import numpy as np
from sklearn.decomposition import PCA

from anomalyhunter import Hunt
from benchmarks.measuring import best_time, print_table


def round_time(values: np.ndarray) -> float:
    hunt = Hunt.from_table(values)
    hints = hunt.find_anomalies()

    def play() -> None:
        hunt.label(hints[:5], "a")
        hunt.label(hints[5:], "b")
        hints[:] = hunt.find_anomalies()

    return best_time(play, 5)


def main() -> None:
    rng = np.random.default_rng(0)
    places = (
        rng.normal(size=(20_000, 60)) + 2 * rng.normal(size=(8, 60))[rng.integers(8, size=20_000)]
    ).astype("f4")
    values = places @ rng.standard_normal((60, 1280), "f4") + rng.standard_normal((20_000, 1280), "f4")
    first = best_time(lambda: Hunt.from_table(values).find_anomalies())
    peer = best_time(lambda: PCA(50, svd_solver="randomized").fit_transform(values))
    rounds = (f"{1000 * round_time(own):.0f} ms" for own in (values, places[:, :22]))
    print_table(
        ["First hints", "Times PCA to 50", "A round", "On 22 columns"],
        [[f"{first:.2f} s", f"{first / peer:.1f}", *rounds]],
    )


if __name__ == "__main__":
    main()
