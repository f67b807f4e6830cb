"""The share of the wanted rows that 200 labels show, beside the peers' recorded shares."""

from functools import partial
from statistics import mean

import polars as pl

from anomalyhunter import Hunt
from anomalyhunter.hunt.simulation.discovery import simulate
from benchmarks.real_tables import Labelled, on_each, parser_for, print_means, recorded_peers

_LABELS = 200


def smallest_classes(truth: pl.Series) -> dict[str, int]:
    """With their sizes, for as long as they hold at most 300 rows and 5% of the table together."""
    sizes = truth.value_counts().sort("count", truth.name)
    return dict(sizes.filter(pl.col("count").cum_sum() <= min(300, 0.05 * len(truth))).iter_rows())


def share_found(seeds: int, table: Labelled) -> float:
    wanted = smallest_classes(table.truth)
    runs = (
        simulate(Hunt.from_table(table.frame, seed=seed), table.truth, _LABELS, want=wanted)
        for seed in range(seeds)
    )
    return mean(len(run.finds) for run in runs) / min(sum(wanted.values()), _LABELS)


def share_if_measured(names: set[str], seeds: int, table: Labelled) -> float | None:
    return share_found(seeds, table) if table.name in names else None


def main() -> None:
    arguments = parser_for(__doc__, seeds=5).parse_args()
    peers = recorded_peers(arguments.data, "finds")
    ours = on_each(partial(share_if_measured, set(peers), arguments.seeds), arguments)
    shares = {name: [ours[name], *peers[name].values(), max(peers[name].values())] for name in ours}
    print_means(["Ours", *next(iter(peers.values())), "Best peer"], shares)


if __name__ == "__main__":
    main()
