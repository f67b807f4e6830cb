"""Wanted classes. All tables are simulated."""

import numpy as np
import polars as pl
import pytest

from anomalyhunter import Hunt, HuntError
from anomalyhunter.hunt.simulation.discovery import simulate
from benchmarks.simulated import survey_table


def survey(n_lenses=60):
    """The lenses come first."""
    rng = np.random.default_rng(0)
    values = rng.normal(size=(4000, 6))
    values[:n_lenses, :2] = 3 + 0.2 * values[:n_lenses, :2]
    return Hunt.from_table(values), np.where(np.arange(4000) < n_lenses, "lens", "other")


def wanted_turns(hunt, truth):
    """Of ten hints, which are then labelled."""
    hints = hunt.find_anomalies(10)
    reasons = [hunt.round.why(row) for row in hints]
    assert all(why.startswith(("wanted: like your lens rows", "searching: ")) for why in reasons)
    for row in hints:
        hunt.label(row, truth[row])
    return sum(why.startswith("wanted") for why in reasons)


def test_want_is_kept_undone_and_follows_the_class(tmp_path):
    hunt, _ = survey()
    hunt.save(tmp_path / "a.hunt")
    hunt.label(0, "lens")
    hunt.want("lens")
    hunt.rename_class("lens", "arc")
    assert Hunt.open(tmp_path / "a.hunt").wanted == {"arc"}
    hunt.want("arc", False)
    assert not hunt.wanted and hunt.undo().rows == [] and hunt.wanted == {"arc"}
    hunt.delete_class("arc")
    assert not hunt.wanted and hunt.undo() and hunt.wanted == {"arc"}
    with pytest.raises(HuntError, match="no class 'ring'"):
        hunt.want("ring")


def test_hints_go_to_a_wanted_class_while_it_yields_and_then_back_to_the_search():
    hunt, truth = survey()
    hunt.label(0, "lens")
    hunt.want("lens")
    turns = [wanted_turns(hunt, truth) for _ in range(16)]
    assert sum(row < 60 for row in list(hunt.labels)[:90]) >= 57
    assert min(turns[2:6]) >= 9 and sum(turns[2:6]) < 40 and 1 <= turns[-1] <= 4


def test_without_a_wanted_class_it_only_searches():
    hunt, _ = survey()
    hunt.label(range(5), "lens")
    hints = hunt.find_anomalies(20)
    assert sum(row < 60 for row in hints) <= 1
    assert not any("wanted" in hunt.round.why(row) for row in hints)


def test_a_reopened_hunt_shares_its_hints_as_the_open_one_does(tmp_path):
    hunt, truth = survey(8)
    hunt.save(tmp_path / "a.hunt")
    hunt.label(0, "lens")
    hunt.want("lens")
    for _ in range(4):
        wanted_turns(hunt, truth)
    reopened = Hunt.open(tmp_path / "a.hunt")
    assert reopened.find_anomalies(30) == hunt.find_anomalies(30)
    assert hunt.round.ranking[:30].tolist() == reopened.round.hints(30)


def test_a_wanted_class_without_rows_leaves_the_search_alone():
    hunt, _ = survey()
    plain = hunt.find_anomalies()
    hunt.want(hunt.add_class("lens"))
    assert hunt.find_anomalies() == plain


def test_the_finds_are_the_labelled_rows_and_then_the_likely_ones(tmp_path):
    hunt, _ = survey()
    with pytest.raises(HuntError, match="No class is wanted"):
        hunt.export(tmp_path / "finds.csv", "finds")
    hunt.label([7, 3, 9, 20, 21, 22], "lens")
    hunt.label(range(100, 200), "other")
    hunt.want("lens")
    hunt.hide(30)
    hunt.export(tmp_path / "finds.csv", "finds")
    finds = pl.read_csv(tmp_path / "finds.csv")
    assert finds["row"][:3].to_list() == [7, 3, 9] and set(finds["model_class"]) == {"lens"}
    assert finds["class_probability"][6:].is_sorted(descending=True)
    assert (finds["row"][:50] < 60).all() and 30 not in finds["row"]


def test_a_rare_class_of_a_large_table_is_collected_beyond_the_pool():
    table = survey_table(100_000, 10)
    found = simulate(Hunt.from_table(table), table["class"], 200, want=["class 9"])
    assert len(found.finds) >= 0.95 * (table["class"] == "class 9").sum()
