import numpy as np
import polars as pl
from hypothesis import given
from hypothesis import strategies as st

from anomalyhunter.hunt.large.shortlist import UNLISTED, Entries, Shortlist

TRIES = st.lists(st.tuples(st.integers(UNLISTED, 2), st.integers(0, 4)), min_size=1, max_size=40)


@given(TRIES, st.lists(st.integers(0, 6), min_size=3, max_size=3), st.integers(1, 9))
def test_each_list_keeps_its_best_rows_and_the_earliest_of_equals(tries, sizes, chunk_rows):
    lists, priorities = np.array(tries).T
    shortlist = Shortlist(sizes)
    for rows in np.array_split(np.arange(len(tries)), -(-len(tries) // chunk_rows)):
        shortlist.offer(Entries(pl.DataFrame({"row": rows}), rows, lists[None, rows], priorities[None, rows]))
    ranked = np.argsort(-priorities, kind="stable")
    best = [row for number, size in enumerate(sizes) for row in ranked[lists[ranked] == number][:size]]
    assert shortlist.winners().rows["row"].to_list() == sorted(best)
