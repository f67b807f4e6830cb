"""Labels until each class is first shown, beside the peers. The counts do not depend on the machine."""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from statistics import geometric_mean, median

import numpy as np
import polars as pl

from anomalyhunter import Hunt, read_table
from anomalyhunter.hunt.simulation.discovery import Discovery, simulate
from benchmarks.measuring import print_table
from benchmarks.peers import PEERS, batches, peer_matrix
from benchmarks.simulated import clump_inside, thesis_mixture, x_and_circle

_BUDGET = 400
_OURS = ("discover", "interleave")
_PEERS = ("Random", "IsolationForest", "GMM", "PineForest", "AAD")
_LARGE = 100_000  # rows, from which three seeds are run and not five


def play(method: str, table: pl.DataFrame, seed: int) -> Discovery:
    """`method` is one of our strategies or a peer. A peer is told that every row shown is regular."""
    frame, truth = table.drop("class"), table["class"].cast(pl.String)
    if method not in PEERS:
        hunt = Hunt.from_table(frame, seed=seed)
        hunt.settings = replace(hunt.settings, strategy=method)
        return simulate(hunt, truth, _BUDGET)
    rows = chain.from_iterable(
        batches(PEERS[method](peer_matrix(frame), seed), np.zeros(len(truth), bool), [])
    )
    shown, classes = [], set(truth)
    for row in islice(rows, _BUDGET):
        shown.append(truth[int(row)])
        if classes <= set(shown):
            break
    return Discovery.of(shown, classes, _BUDGET)


def compare(tables: dict[str, pl.DataFrame], methods: list[str], seeds: int | None) -> None:
    means: dict[str, list[float]] = {method: [] for method in methods}

    def lines() -> Iterator[list[str]]:
        for name, table in tables.items():
            line = [name]
            for method in methods:
                runs = [
                    play(method, table, seed) for seed in range(seeds or (3 if len(table) > _LARGE else 5))
                ]
                means[method].append(median(run.mean for run in runs))
                last = median(run.all for run in runs)
                line.append(f"{means[method][-1]:.1f} / {f'{last:g}' if np.isfinite(last) else '-'}")
            yield line
        yield ["geometric mean", *(f"{geometric_mean(means[method]):.1f}" for method in methods)]

    print_table(["Mean / all", *methods], lines())
    if peers := {method: means[method] for method in methods if method in PEERS}:
        peers["the best peer for each table"] = np.min(list(peers.values()), axis=0).tolist()
        for name, theirs in peers.items():
            ratio = geometric_mean(means[methods[0]]) / geometric_mean(theirs)
            print(f"{methods[0]} needs {ratio:.2f} of the labels of {name}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="holds discovery/, whose tables end with a column `class`")
    parser.add_argument("--methods", nargs="+", default=[*_OURS, *_PEERS], help="AAD takes hours on them all")
    parser.add_argument("--tables", nargs="+", help="only these")
    parser.add_argument("--seeds", type=int)
    arguments = parser.parse_args()
    if arguments.data:
        paths = sorted((arguments.data / "discovery").iterdir())
        tables = {path.name.split(".")[0]: read_table(path).frame for path in paths}
    else:
        tables = {make.__name__: make() for make in (clump_inside, thesis_mixture, x_and_circle)}
    compare({name: tables[name] for name in arguments.tables or tables}, arguments.methods, arguments.seeds)


if __name__ == "__main__":
    main()
