"""A tree of groups to open and close."""

from functools import partial

import numpy as np
from scipy.cluster.hierarchy import ClusterNode, to_tree

from anomalyhunter.hunt.groups.part import Part
from anomalyhunter.models.clusters.agglomeration import MOST_SUBCLUSTERS, agglomerate, clearest_count
from anomalyhunter.models.clusters.subclusters import Subclusters
from anomalyhunter.progress import Progress, span

_MOST_ROOTS = 12


def find(points: np.ndarray, rng: np.random.Generator, progress: Progress) -> list[Part]:
    summary = Subclusters.of(points, MOST_SUBCLUSTERS, span(progress, 0, 0.7))
    progress(0.7, "Joining the groups into a tree")
    merges, leaf_of = agglomerate(summary, "ward")
    if not len(merges):
        return [Part(np.arange(len(points)))]

    def parts(nodes: list[ClusterNode], among: np.ndarray) -> list[Part]:
        found = []
        for node in nodes:
            members = among[np.isin(leaf_of[among], node.pre_order(), kind="table")]
            halves = partial(parts, [node.left, node.right], members) if node.dist > 0 else None
            found.append(Part(members, halves))
        return sorted(found, key=lambda part: -len(part.members))

    roots = [to_tree(merges)]
    for _ in range(clearest_count(merges, _MOST_ROOTS) - 1):
        roots.sort(key=lambda node: node.id)  # the last merge has the highest number
        roots[-1:] = roots[-1].left, roots[-1].right
    return parts(roots, np.arange(len(points)))
