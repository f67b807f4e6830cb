"""What each part of `discover` is worth: the labels to a class with it switched off, over those with it."""

from functools import partial
from statistics import geometric_mean
from unittest.mock import patch

from anomalyhunter.hunt.hints import distance_space, search
from benchmarks.discovery import play
from benchmarks.measuring import print_table
from benchmarks.real_tables import Labelled, groups_of, on_each, parser_for
from benchmarks.simulated import clump_inside, thesis_mixture

SWITCHES = {
    "The score": (search, "SCORE_POWER", 0),
    "Unseen components": (search, "COMPONENT_POWER", 0),
    "Novelty": (search, "NOVELTY_POWER", 0),
    "Passing over plain rows": (search, "PLAIN_POWER", 0),
    "Passing over small classes": (search, "EXPLAINED_WEIGHT", 1),
    "Clumps": (search, "CLUMP_EVERY", 10**9),
    "Distance in ranks": (distance_space, "RANK_WEIGHT", 0),
    "Distance in values": (distance_space, "RANK_WEIGHT", 1),
}


def labels_to_a_class(seeds: int, table: Labelled) -> float:
    """Each seed hunts in its own four fifths of the rows, since on the same rows most hunts are alike."""
    whole = table.frame.with_columns(table.truth)
    parts = (whole.sample(fraction=0.8, shuffle=True, seed=seed) for seed in range(seeds))
    runs = (
        play("discover", Labelled("", part.drop("class"), part["class"]), seed)
        for seed, part in enumerate(parts)
    )
    return geometric_mean(run.mean for run in runs)


def costs(parts: list[str], seeds: int, table: Labelled) -> dict[str, float]:
    with_all, found = labels_to_a_class(seeds, table), {}
    for part in parts:
        with patch.object(*SWITCHES[part]):
            found[part] = labels_to_a_class(seeds, table) / with_all
    return found


def main() -> None:
    parser = parser_for(__doc__, seeds=5)
    parser.add_argument("--parts", nargs="+", default=list(SWITCHES), choices=SWITCHES)
    arguments = parser.parse_args()
    measure = partial(costs, arguments.parts, arguments.seeds)
    results = on_each(measure, arguments)
    groups = dict(groups_of(results))
    for make in (clump_inside, thesis_mixture):
        results[make.__name__] = measure(Labelled("", make().drop("class"), make()["class"]))
        groups[f"Simulated: {make.__name__}"] = [make.__name__]
    lines = (
        [part, *(f"{geometric_mean(results[name][part] for name in names):.2f}" for names in groups.values())]
        for part in arguments.parts
    )
    print_table(["Without", *groups], lines)


if __name__ == "__main__":
    main()
