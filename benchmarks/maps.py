"""The map beside PaCMAP's: how often neighbours on it share a class, and the time that it takes."""

import time

import numpy as np
from pacmap import PaCMAP
from scipy.spatial import KDTree

from anomalyhunter import Hunt
from benchmarks.measuring import print_table
from benchmarks.peers import peer_matrix
from benchmarks.real_tables import Labelled, on_each, parser_for, print_means
from benchmarks.simulated import survey_table

_PEER_ROWS = 60_000  # PaCMAP takes minutes on more, so both maps are then of the first so many


def agreement(places: np.ndarray, classes: np.ndarray) -> float:
    """The share of a row's ten nearest others that are of its class, averaged over classes."""
    places = places + np.random.default_rng(0).normal(0, 1e-7 * places.std(), places.shape)  # breaks ties
    shares = (classes[KDTree(places).query(places, 11)[1][:, 1:]] == classes[:, None]).mean(axis=1)
    return float(np.mean(np.bincount(classes, shares) / np.bincount(classes)))


def measure(table: Labelled) -> list[float]:
    frame = table.frame.head(_PEER_ROWS)
    classes = np.unique(table.truth.head(_PEER_ROWS).to_numpy(), return_inverse=True)[1]
    ours = agreement(Hunt.from_table(frame, frame.columns).map(), classes)
    theirs = agreement(PaCMAP(random_state=0).fit_transform(peer_matrix(frame)), classes)
    return [ours, theirs, ours / theirs]


def speed() -> list[str]:
    survey = survey_table()
    frame, classes = survey.drop("class"), np.unique(survey["class"].to_numpy(), return_inverse=True)[1]
    Hunt.from_table(frame.head(21_000)).map(), PaCMAP().fit_transform(peer_matrix(frame.head(500)))  # compile
    hunt, values, found = Hunt.from_table(frame), peer_matrix(frame), []
    for make in (hunt.map, lambda: PaCMAP().fit_transform(values)):
        start = time.perf_counter()
        places = make()
        found += [f"{time.perf_counter() - start:.1f} s", f"{agreement(places, classes):.3f}"]
    return found


def main() -> None:
    parser = parser_for(__doc__, seeds=1)
    parser.add_argument("--speed", action="store_true", help="time both on the simulated survey instead")
    arguments = parser.parse_args()
    if arguments.speed:
        print_table(["Ours", "Agreement", "PaCMAP", "Agreement"], [speed()])
    else:
        print_means(["Ours", "PaCMAP", "Ratio"], on_each(measure, arguments))


if __name__ == "__main__":
    main()
