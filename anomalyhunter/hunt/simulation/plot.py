"""Discovery curves as a picture file, drawn without a display."""

from collections.abc import Mapping
from pathlib import Path

from anomalyhunter.errors import HuntError
from anomalyhunter.hunt.simulation.discovery import Discovery, discovery_curve
from anomalyhunter.tables.files import atomic_path

_SUFFIXES = (".png", ".svg", ".pdf")


def check_plot_name(path: Path) -> None:
    if path.suffix.lower() not in _SUFFIXES:
        raise HuntError(f"{path.name} is not the name of a picture. End it with {', '.join(_SUFFIXES)}.")


def plot_discoveries(runs: Mapping[str, Discovery], title: str, path: Path) -> None:
    """Classes found against labels spent, one curve for each named run."""
    from matplotlib import style
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    check_plot_name(path)
    end = 1.05 * max(min(run.all, run.budget) for run in runs.values())
    with style.context(["tableau-colorblind10", {"text.parse_math": False}]):
        figure = Figure(figsize=(7, 4.2), layout="constrained")
        axes = figure.subplots()
        for name, run in runs.items():
            axes.plot(*discovery_curve(filter(None, run.first_shown.values()), end), label=name)
        n_classes = max(len(run.first_shown) for run in runs.values())
        axes.axhline(n_classes, color="grey", linestyle=":", label="all classes")
        axes.set(
            title=title,
            xlabel="Labels spent",
            ylabel="Classes found",
            xlim=(0, end),
            ylim=(0, 1.05 * n_classes),
        )
        axes.yaxis.set_major_locator(MaxNLocator(integer=True))
        axes.legend(loc="lower right")
        with atomic_path(path) as draft:
            figure.savefig(draft, dpi=150)
