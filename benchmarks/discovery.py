"""Labels until each class is first shown, beside the peers. The counts do not depend on the machine."""

from dataclasses import replace
from functools import partial
from itertools import chain, islice
from statistics import geometric_mean, median

import numpy as np

from anomalyhunter import Hunt
from anomalyhunter.hunt.hints.strategies import STRATEGIES
from anomalyhunter.hunt.simulation.discovery import Discovery, simulate
from benchmarks.measuring import print_table
from benchmarks.real_tables import Labelled, groups_of, on_each, parser_for, recorded_peers

_BUDGET = 400


def play(method: str, table: Labelled, seed: int) -> Discovery:
    """`method` is one of our strategies or a peer. A peer is told that every row shown is regular."""
    if method in STRATEGIES:
        hunt = Hunt.from_table(table.frame, seed=seed)
        hunt.settings = replace(hunt.settings, strategy=method)
        return simulate(hunt, table.truth, _BUDGET)
    from benchmarks.peers import PEERS, batches, farthest, peer_matrix

    values = peer_matrix(table.frame)
    if method == "Farthest":
        rows = farthest(values, seed)
    else:
        rows = chain.from_iterable(batches(PEERS[method](values, seed), np.zeros(len(values), bool), []))
    shown = (table.truth[int(row)] for row in islice(rows, min(_BUDGET, len(values))))
    return Discovery.of(shown, table.truth.unique(), _BUDGET)


def medians(methods: list[str], seeds: int, table: Labelled) -> dict[str, tuple[float, float]]:
    """For each method, the label of the average class and that of the last."""
    runs = {method: [play(method, table, seed) for seed in range(seeds)] for method in methods}
    return {method: (median(r.mean for r in own), median(r.all for r in own)) for method, own in runs.items()}


def main() -> None:
    parser = parser_for(__doc__, seeds=5)
    parser.add_argument("--strategy", default="discover")
    parser.add_argument(
        "--run", nargs="+", default=[], metavar="PEER", help="in place of its recorded counts"
    )
    arguments = parser.parse_args()
    results = on_each(partial(medians, [arguments.strategy, *arguments.run], arguments.seeds), arguments)
    recorded = recorded_peers(arguments.data, "discovery_mean")
    peers = {
        name: recorded[name] | {peer: found[peer][0] for peer in arguments.run}
        for name, found in results.items()
    }
    lines = []
    for name, found in results.items():
        (mean, last), best = found[arguments.strategy], min(peers[name], key=peers[name].__getitem__)
        theirs = f"{peers[name]['Farthest']:.1f}", f"{peers[name][best]:.1f} ({best})"
        lines.append([name, f"{mean:.1f}", f"{last:g}" if np.isfinite(last) else "-", *theirs])
    print_table(["Table", arguments.strategy, "Its last class", "Farthest", "Best peer"], lines)

    for own in peers.values():
        own["Best of each table"] = min(own.values())
    methods = list(next(iter(peers.values())))
    ratios = (
        [
            title,
            *(
                f"{geometric_mean(results[n][arguments.strategy][0] / peers[n][m] for n in names):.2f}"
                for m in methods
            ),
        ]
        for title, names in groups_of(results)
    )
    print_table(["Our labels over theirs", *methods], ratios)


if __name__ == "__main__":
    main()
