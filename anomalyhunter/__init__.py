"""Find the few rows of a large table that are worth an expert's attention."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from anomalyhunter.hunt.hunt import Hunt
    from anomalyhunter.models.dependency_tree import DependencyTree
    from anomalyhunter.models.kmeans import KMeans
    from anomalyhunter.models.rectangle_mixture import RectangleMixture
    from anomalyhunter.models.tree_mixture import TreeMixture
    from anomalyhunter.models.xmeans import XMeans
    from anomalyhunter.tables.reading import read_table

__all__ = ["DependencyTree", "Hunt", "KMeans", "RectangleMixture", "TreeMixture", "XMeans", "read_table"]

# Imported on first use, so that the start screen does not wait for numba and polars.
_HOMES = {
    "DependencyTree": "models.dependency_tree",
    "Hunt": "hunt.hunt",
    "KMeans": "models.kmeans",
    "RectangleMixture": "models.rectangle_mixture",
    "TreeMixture": "models.tree_mixture",
    "XMeans": "models.xmeans",
    "read_table": "tables.reading",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
