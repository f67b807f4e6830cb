"""`discover`: the search for new classes, and more of the wanted ones, in turns that follow their success."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace

from anomalyhunter.hunt.hints.ranking import MOST_HINTS, Ranking, filled
from anomalyhunter.hunt.hints.scored_table import ScoredTable
from anomalyhunter.hunt.hints.search import search
from anomalyhunter.hunt.hints.wanted import wanted_rows

_FADING = 0.95  # of a label's weight, with each later one
# What a source of hints is taken to have brought before any label: finds, out of hints.
_SEARCH_PRIOR, _WANTED_PRIOR, _CLASS_PRIOR = (1.5, 5), (0.5, 1), (2, 4)
_CYCLE = 10  # hints. The wanted classes have at least one in each cycle, and the search in every other


def discover(scored: ScoredTable, count: int) -> Ranking:
    turns, rates = _turns_and_rates(scored)
    wanted, names = wanted_rows(scored, rates), scored.snapshot.classes
    more = ((row, f"wanted: like your {names[class_id]} rows") for row, class_id in wanted.items())
    new = ((row, f"searching: {why}" if wanted else why) for row, why in search(scored))
    hints: dict[int, str] = {}
    sought: dict[int, int] = {}
    while len(hints) < min(count, MOST_HINTS):
        sources = (more, new) if len(hints) % _CYCLE < turns else (new, more)
        unused = ((source, *hint) for source in sources for hint in source if hint[0] not in hints)
        if (found := next(unused, None)) is None:
            break
        source, row, why = found
        hints[row] = why
        if source is more:
            sought[row] = wanted[row]
    head = replace(Ranking.of_hints(hints), sought=sought)
    return filled(head, scored, scored.score, count, "next by the model's score")


def _turns_and_rates(scored: ScoredTable) -> tuple[int, dict[int, float]]:
    """The wanted classes' hints in a cycle, and the share of each one's hints that were finds."""
    snapshot = scored.snapshot
    if not snapshot.wanted:
        return 0, {}
    finds: dict[int | None, float] = defaultdict(float)
    tries: dict[int | None, float] = defaultdict(float)
    for age, row in enumerate(reversed(list(snapshot.labels)[-MOST_HINTS:])):
        source = scored.sought.get(row)
        tries[source] += _FADING**age
        if snapshot.wanted.intersection(snapshot.labels[row].classes):
            finds[source] += _FADING**age

    def rate(sources: Collection[int | None], prior: tuple[float, float]) -> float:
        return (sum(finds[s] for s in sources) + prior[0]) / (sum(tries[s] for s in sources) + prior[1])

    of_wanted, of_search = rate(snapshot.wanted, _WANTED_PRIOR) ** 2, rate([None], _SEARCH_PRIOR) ** 2
    is_odd_cycle = len(snapshot.labels) // _CYCLE % 2
    turns = min(max(round(_CYCLE * of_wanted / (of_wanted + of_search)), 1), _CYCLE - is_odd_cycle)
    return turns, {class_id: rate([class_id], _CLASS_PRIOR) for class_id in snapshot.wanted}
