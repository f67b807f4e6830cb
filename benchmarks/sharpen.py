"""One class's F1 after 50 labels from `discover`, and 50 more from `sharpen` or from `discover`."""

from functools import partial

import numpy as np

from benchmarks.classes import f1, labelled_hunt, true_ids
from benchmarks.real_tables import Labelled, on_each, parser_for, print_means

_CLASSES = 3  # drawn from those seen that have at least 20 rows


def measured(seeds: int, table: Labelled) -> np.ndarray:
    """The F1 is counted on the rows that neither strategy labelled."""
    results = []
    for seed in range(seeds):
        plain, seen = labelled_hunt(table, seed, 100), labelled_hunt(table, seed, 50).classes.values()
        large = [name for name in seen if (table.truth == name).sum() >= 20]
        for name in np.random.default_rng(seed).permutation(large)[:_CLASSES].tolist():
            sharpened = labelled_hunt(table, seed, 50)
            while hints := sharpened.sharpen(name, min(10, len(plain.labels) - len(sharpened.labels))):
                for row in hints:
                    sharpened.label(row, table.truth[row])
            rest, is_member = plain.round.unseen & sharpened.round.unseen, (table.truth == name).to_numpy()
            found = (
                np.isin(hunt.round.row_class, true_ids(hunt, table)[is_member][:1])
                for hunt in (sharpened, plain)
            )
            results.append([f1(rows[rest], is_member[rest]) for rows in found])
    return np.mean(results, axis=0)


def main() -> None:
    arguments = parser_for(__doc__, seeds=1).parse_args()
    results = on_each(partial(measured, arguments.seeds), arguments)
    print_means(["sharpen", "discover"], results)


if __name__ == "__main__":
    main()
