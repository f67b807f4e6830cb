import pytest

from anomalyhunter import Hunt
from anomalyhunter.errors import HuntError
from anomalyhunter.hunt.storage.unnamed import discard_unnamed, unnamed_hunts
from tests.hunt.storage.support import other_process, work_unnamed_and_wait


@pytest.fixture
def left_behind(hunt):
    hunt.keep_unnamed()
    hunt.label(1, "lens")
    assert hunt.path is None and unnamed_hunts() == []
    hunt.close()
    return unnamed_hunts()[0]


def test_unnamed_work_is_offered_once_its_process_has_died(table_path):
    with other_process(work_unnamed_and_wait, table_path) as pipe:
        pipe.recv()
        assert unnamed_hunts() == []
    (offered,) = unnamed_hunts()
    assert (offered.title, offered.n_labels) == ("stars.csv", 2)
    assert Hunt.open(offered.path).labels == {1: ("theirs",), 2: ("theirs",)}


def test_naming_recovered_work_takes_it_off_the_offer(left_behind, tmp_path):
    with Hunt.open(left_behind.path) as recovered:
        assert recovered.path is None
        recovered.save(tmp_path / "named.hunt")
    assert not left_behind.path.exists()
    assert Hunt.open(tmp_path / "named.hunt").labels == {1: ("lens",)}


def test_an_untouched_hunt_is_not_kept(hunt, user_folders):
    hunt.keep_unnamed()
    hunt.close()
    assert not list(user_folders.rglob("*.hunt"))


def test_only_closed_unnamed_work_can_be_discarded(left_behind, hunt_path):
    with pytest.raises(HuntError, match="kept"):
        discard_unnamed(hunt_path)
    with Hunt.open(left_behind.path), pytest.raises(HuntError, match="kept"):
        discard_unnamed(left_behind.path)
    discard_unnamed(left_behind.path)
    assert unnamed_hunts() == []


def test_a_damaged_file_does_not_hide_the_others(left_behind):
    left_behind.path.with_stem("unnamed-damaged").write_bytes(b"noise")
    assert unnamed_hunts() == [left_behind]
