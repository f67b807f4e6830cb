"""The hint strategies, by name."""

from collections.abc import Callable
from dataclasses import dataclass

from anomalyhunter.errors import HuntError
from anomalyhunter.hunt.hints import thesis
from anomalyhunter.hunt.hints.discover import discover
from anomalyhunter.hunt.hints.more_like import more_like
from anomalyhunter.hunt.hints.ranking import Ranking
from anomalyhunter.hunt.hints.scored_table import ScoredTable
from anomalyhunter.hunt.hints.sharpen import sharpen


@dataclass(frozen=True)
class Strategy:
    """`order(scored, count)` gives `count` unseen rows. A longer order begins with the shorter one."""

    order: Callable[[ScoredTable, int], Ranking]
    description: str


STRATEGIES = {
    "discover": Strategy(discover, "Rows unlike those you have seen, and more of the classes that you want"),
    "sharpen": Strategy(
        sharpen, "Rows at the borders of the wanted classes, or of all, to improve their lists"
    ),
    "interleave": Strategy(thesis.interleave, "Each component in turn offers the rows at its edge"),
    "lowlik": Strategy(thesis.lowlik, "The rows that the model explains worst"),
    "ambig": Strategy(thesis.ambig, "The rows most torn between components"),
    "mix-ambig-lowlik": Strategy(thesis.mix_ambig_lowlik, "lowlik and ambig in turn"),
    "random": Strategy(thesis.random, "Rows at random, as a baseline"),
    "more_like": Strategy(more_like, "The rows most like one class or one row"),
}


def strategy_named(name: str) -> Strategy:
    if name not in STRATEGIES:
        raise HuntError(f"{name!r} is not a hint strategy. Choose one of {', '.join(STRATEGIES)}.")
    return STRATEGIES[name]
