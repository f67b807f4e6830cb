"""A forest of extremely randomised trees, which vote."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from anomalyhunter.engine.forest import NODE, count_votes, grow_tree
from anomalyhunter.engine.special import xlogy
from anomalyhunter.engine.threads import in_parallel

_TRIED = 0.5  # of the features at each node. With few labels, the usual square root often holds no useful one
_MOST_TRIED = 40
_TREES_A_PIECE = 15


@dataclass(frozen=True, eq=False)
class Forest:
    nodes: np.ndarray  # of NODE, tree after tree
    roots: np.ndarray  # (n_trees,) where each starts
    n_classes: int

    @classmethod
    def grow(
        cls,
        values: np.ndarray,
        n_levelled: int,
        classes: np.ndarray,
        plans: Sequence[tuple[np.ndarray, np.ndarray]],
        rng: np.random.Generator,
    ) -> Self:
        """From (f, m) `values`, of which the first features hold levels, and (m,) `classes` from 0.

        A tree is grown for each of the `plans`, which names the rows and the features that it may use.
        """
        most, n_classes = max(len(rows) for rows, _ in plans), int(classes.max()) + 1
        x_log_x, classes = xlogy(*[np.arange(most + 1.0)] * 2), classes.astype(np.int32)
        states = rng.integers(1 << 63, size=(len(plans), 1)).astype(np.uint64)

        def grow_some(first: int) -> list[np.ndarray]:
            nodes, trees = np.empty(2 * most, NODE), []
            for number, (rows, features) in enumerate(plans[first : first + _TREES_A_PIECE], first):
                n_tries = min(max(int(np.ceil(_TRIED * len(features))), 2), _MOST_TRIED)
                n_nodes = grow_tree(
                    values, n_levelled, features.astype(np.int64), classes, n_classes,
                    rows.astype(np.int32), n_tries, x_log_x, states[number], nodes,
                )  # fmt: skip
                trees.append(nodes[:n_nodes].view(np.int32).copy())  # numpy is slow to join records
            return trees

        trees = [
            tree for some in in_parallel(grow_some, range(0, len(plans), _TREES_A_PIECE)) for tree in some
        ]
        sizes = [tree.nbytes // NODE.itemsize for tree in trees]
        return cls(np.concatenate(trees).view(NODE), np.cumsum([0, *sizes[:-1]]), n_classes)

    def votes(self, values: np.ndarray) -> np.ndarray:
        """(n_classes, n) the share of the trees that choose each class for the rows of (f, n) `values`."""
        votes = np.zeros((self.n_classes, values.shape[1]), np.int32)
        count_votes(values, self.nodes, self.roots, votes)
        return votes / np.float32(len(self.roots))

    def check(self, n_features: int) -> None:
        """Raise ValueError unless every way leads to a leaf. Kernels do not check their indices."""
        if (self.nodes.dtype, self.nodes.ndim, self.roots.dtype, self.roots.ndim) != (NODE, 1, np.int64, 1):
            raise ValueError("the forest has the wrong form")
        sizes = np.diff(self.roots, append=len(self.nodes))
        if not len(sizes) or self.roots[0] != 0 or sizes.min() < 1:
            raise ValueError("the forest's trees overlap")
        child, feature = self.nodes["child"].astype(np.int64), self.nodes["feature"]
        place = np.arange(len(child)) - np.repeat(self.roots, sizes)
        leads_on = np.where(
            child < 0, child >= -self.n_classes, (place < child) & (child + 1 < np.repeat(sizes, sizes))
        )
        if not (leads_on & (feature >= 0) & (feature < n_features)).all():
            raise ValueError("the forest has impossible nodes")
