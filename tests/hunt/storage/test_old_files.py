"""Every release must open the files of every earlier one."""

import shutil
from pathlib import Path

import pytest

from anomalyhunter import Hunt


@pytest.fixture(params=["version-1.hunt", "version-1-beside-its-table.hunt"])
def old_file(request, tmp_path):
    return shutil.copytree(Path(__file__).parent / "fixtures", tmp_path / "copy") / request.param


def test_a_file_of_format_1_opens_with_all_that_it_holds(old_file):
    hunt = Hunt.open(old_file)
    assert not hunt.notices
    assert hunt.labels == {0: ("star",), 2: ("star",), 7: ("lens", "ring")}
    assert not hunt.snapshot().labels[7].locked
    assert (hunt.starred, hunt.hidden, hunt.notes) == ({7}, {5}, {7: "Einstein ring? θ ≈ 2″"})
    assert [difference.row for difference in hunt.compare_checkpoint("first look")] == [7]
    assert (hunt.settings.seed, hunt.preferences["example"]) == (5, {"zoom": 2})
    assert [(past.n_labels, list(past.starred_ranks)) for past in hunt.history] == [(3, [7])]
    assert hunt.round.features.encoding.names == ("mag", "colour", "band")
    assert hunt.classes[hunt.round.row_class[0]] == "star"


def test_work_goes_on_in_a_file_of_format_1(old_file):
    hunt = Hunt.open(old_file)
    hunt.redo()
    assert len(hunt.find_anomalies(100)) == 35
    assert Hunt.open(old_file).labels[9] == ("star",)


def test_the_anchors_of_format_1_still_find_their_rows(old_file):
    reversed_table = Hunt.open(old_file).table.raw.reverse()
    assert list(Hunt.open(old_file, table=reversed_table).labels) == [39, 37, 32]
