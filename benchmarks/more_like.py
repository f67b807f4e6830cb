"""Given one member of a rare class, the share of the others that ten rounds of ten show."""

import argparse
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path

import numpy as np
import polars as pl

from anomalyhunter import Hunt, read_table
from benchmarks.measuring import print_table
from benchmarks.peers import PEERS, batches, peer_matrix

_METHODS = ["more_like", "Nearest", "ExtraTrees", "PineForest", "AAD"]
_LABELS = 100


def rare_classes(truth: pl.Series) -> list[str]:
    """Those of at least 10 rows and at most 2% of the table."""
    return sorted(name for name, size in truth.value_counts().iter_rows() if 10 <= size <= 0.02 * len(truth))


def our_batches(hunt: Hunt, truth: pl.Series, first: int) -> Iterator[list[int]]:
    """One hunt serves every class of a table, since its first fit knows no label."""
    unlabelled, hints = hunt.round, [first]
    try:
        while hints:
            for row in hints:
                hunt.label(row, truth[row])
            yield (hints := hunt.more_like(truth[first], 10))
    finally:
        while hunt.undo():
            pass
        hunt.round = unlabelled


def share_found(method: str, table: pl.DataFrame, seed: int) -> float:
    frame, truth = table.drop("class"), table["class"]
    if method in PEERS:
        values = peer_matrix(frame)
    else:
        hunt = Hunt.from_table(frame, seed=seed)
        hunt.find_anomalies(0)
    shares = []
    for name in rare_classes(truth):
        is_member = (truth == name).to_numpy()
        first = int(np.random.default_rng(seed).choice(np.flatnonzero(is_member)))
        if method in PEERS:
            rounds = batches(PEERS[method](values, seed), is_member, [first])
        else:
            rounds = our_batches(hunt, truth, first)
        found, most = 0, min(is_member.sum() - 1, _LABELS)
        for row in islice(chain.from_iterable(rounds), _LABELS):
            if (found := found + is_member[row]) == most:
                break
        rounds.close()
        shares.append(found / most)
    return float(np.mean(shares))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="holds discovery/")
    parser.add_argument("--methods", nargs="+", default=_METHODS, help="AAD takes hours")
    parser.add_argument("--tables", nargs="+", default=["shuttle", "kdd", "ogle3", "yeast", "page-blocks"])
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()

    def lines() -> Iterator[list[str]]:
        results = []
        for name in arguments.tables:
            table, seeds = (
                read_table(arguments.data / "discovery" / f"{name}.csv.gz").frame,
                range(arguments.seeds),
            )
            results.append(
                [np.mean([share_found(m, table, seed) for seed in seeds]) for m in arguments.methods]
            )
            yield [name, *(f"{share:.2f}" for share in results[-1])]
        yield ["mean", *(f"{share:.3f}" for share in np.mean(results, axis=0))]

    print_table(["Table", *arguments.methods], lines())


if __name__ == "__main__":
    main()
