"""With 2% of a table's known classes swapped at random: how many of the most doubted rows are those."""

from functools import partial

import numpy as np
import polars as pl
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.model_selection import KFold

from anomalyhunter import Hunt
from benchmarks.peers import peer_matrix
from benchmarks.real_tables import Labelled, on_each, parser_for, print_means

_SWAPPED = 0.02


def precisions(table: Labelled, seed: int) -> list[float]:
    """Ours and that of cross-validated ExtraTrees, each among as many rows as were swapped."""
    rng, (names, given) = np.random.default_rng(seed), np.unique(table.truth, return_inverse=True)
    swapped = rng.choice(len(given), round(_SWAPPED * len(given)), replace=False)
    given[swapped] = (given[swapped] + rng.integers(1, len(names), len(swapped))) % len(names)
    hunt = Hunt.from_table(table.frame.with_columns(given=pl.Series(names[given])), seed=seed, known="given")

    values, probability = peer_matrix(table.frame), np.zeros((len(given), len(names)))
    for known, held_out in KFold(5, shuffle=True, random_state=seed).split(values):
        peer = ExtraTreesClassifier(100, random_state=seed).fit(values[known], given[known])
        probability[np.ix_(held_out, peer.classes_)] = peer.predict_proba(values[held_out])
    own = probability[np.arange(len(given)), given]
    lists = (
        hunt.doubts().rows,
        np.lexsort([-probability.max(axis=1), own]),
        np.argsort(own - probability.max(axis=1)),
    )
    return [np.isin(rows[: len(swapped)], swapped).sum() / len(swapped) for rows in lists]


def measured(seeds: int, table: Labelled) -> np.ndarray:
    return np.mean([precisions(table, seed) for seed in range(seeds)], axis=0)


def main() -> None:
    arguments = parser_for(__doc__, seeds=1).parse_args()
    columns = ["Ours", "ExtraTrees, by the label's probability", "ExtraTrees, by its margin"]
    print_means(columns, on_each(partial(measured, arguments.seeds), arguments))


if __name__ == "__main__":
    main()
