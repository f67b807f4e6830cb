import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from anomalyhunter import Hunt
from anomalyhunter.errors import Cancelled, HuntError
from anomalyhunter.hunt.large.budget import Budget
from anomalyhunter.hunt.storage.opening import MODEL_LOST
from anomalyhunter.hunt.storage.record import Record, SavedFit
from anomalyhunter.hunt.storage.store import HuntStore
from anomalyhunter.hunt.storage.unnamed import unnamed_hunts
from anomalyhunter.tables.columns import Role
from anomalyhunter.tables.writing import write_table
from tests.hunt.large.support import applied, exported, frozen, night, planned, scanned_hunt, written

SURVEY = night(0, star=12_000, galaxy=8000, trail=20, comet=3)


@pytest.fixture(scope="module")
def folder(tmp_path_factory) -> Path:
    """Sorted by class, in three formats."""
    folder = tmp_path_factory.mktemp("survey")
    for name, piece in zip(["1.csv.gz", "2.fits", "10.parquet"], SURVEY.iter_slices(7000), strict=True):
        write_table(piece, folder / name)
    return folder


@pytest.fixture(scope="module")
def scanned(folder, tmp_path_factory) -> Hunt:
    """Shared, so never to be edited."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("platformdirs.user_cache_path", lambda *_, **__: tmp_path_factory.mktemp("cache"))
        return scanned_hunt(planned(folder))


@pytest.fixture
def reopened(scanned, tmp_path):
    copy_of(scanned).save(tmp_path / "survey.hunt")
    with Hunt.open(tmp_path / "survey.hunt") as hunt:
        yield hunt


def copy_of(hunt: Hunt) -> Hunt:
    return Hunt(HuntStore(hunt.table, Record(hunt.columns, hunt.settings, fit=SavedFit.of(hunt.round))))


def cancel_past(share: float):
    def progress(done: float, doing: str) -> None:
        if done > share:
            raise Cancelled

    return progress


def test_candidates_hold_every_rare_row_and_name_their_source(scanned, tmp_path):
    found = exported(scanned, tmp_path)
    assert found.height <= 2000 and f"{found.height:,} of the 20,023 rows" in scanned.notices[0]
    assert found["class"].is_in(["trail", "comet"]).sum() == 23
    starts = found["source_file"].replace_strict({"1.csv.gz": 0, "2.fits": 7000, "10.parquet": 14_000})
    assert SURVEY[starts + found["source_row"]].equals(found.select(SURVEY.columns))


def test_rare_classes_are_among_the_first_hints(reopened):
    assert {"trail", "comet"} <= set(reopened.frame["class"].gather(reopened.find_anomalies(20)))


def test_summary_stands_in_for_the_rest_after_reopening(reopened, scanned):
    np.testing.assert_array_equal(reopened.round.score, scanned.round.score)
    assert (reopened.notices[0], reopened.table.title) == (scanned.notices[0], scanned.title)
    reopened.label(np.flatnonzero(reopened.frame["class"] == "trail")[:3], "trail")
    for component in ("tree", "gaussian"):
        reopened.settings = replace(reopened.settings, component=component)
        reopened.find_anomalies()
        model = reopened.round.model
        assert model.kind == component
        assert model.weights[:-1][model.classes == 0].sum() == pytest.approx(20 / SURVEY.height, rel=0.2)


def test_hunt_on_candidates_applies_to_new_data_without_false_drift(reopened, tmp_path):
    hunt = applied(frozen(reopened), written(night(1), tmp_path / "n.csv"))
    assert hunt.notices[0].startswith("Scored 1,515 rows")


def test_features_of_candidates_cannot_change_but_other_roles_can(reopened):
    def with_role(name: str, role: Role):
        return tuple(
            replace(column, role=role) if column.name == name else column for column in reopened.columns
        )

    with pytest.raises(HuntError, match="features cannot change"):
        reopened.set_columns(with_role("u", Role.IGNORED))
    model = reopened.round.model
    reopened.set_columns(with_role("class", Role.PICTURE))
    assert reopened.round.model is model and reopened.round.unlabelled_fit.catalogue_summary


def test_scan_that_was_never_named_or_labelled_is_offered_again(scanned):
    with copy_of(scanned) as hunt:
        hunt.keep_unnamed()
    assert [unnamed.title for unnamed in unnamed_hunts()] == [scanned.title]


def test_damaged_summary_is_reported(reopened):
    with closing(sqlite3.connect(reopened.path)) as database, database:
        database.execute("UPDATE arrays SET npz = substr(npz, 1, 999) WHERE name = 'rest'")
    with Hunt.open(reopened.path) as hunt:
        assert MODEL_LOST in hunt.notices


def test_stopped_scan_is_usable_and_resumes_to_the_same_hunt(folder, scanned):
    scanner = planned(folder)
    with pytest.raises(Cancelled):
        scanned_hunt(scanner, cancel_past(0.4))
    stopped = scanner.saved_scan.load()
    assert 0 < stopped.n_rows < 12_000  # not one galaxy yet

    early = scanned_hunt(scanner, stopped=stopped)
    assert f"stopped after {stopped.n_rows:,} of 20,023 rows" in early.notices[0]
    assert "comet" in early.frame["class"].gather(early.find_anomalies(20))
    galaxies = early.round.score[early.frame["class"] == "galaxy"]
    assert np.median(galaxies) < np.median(scanned.round.score[scanned.frame["class"] == "galaxy"]) + 1

    np.testing.assert_array_equal(scanned_hunt(planned(folder)).round.score, scanned.round.score)
    assert scanner.saved_scan.load() is None


def test_scan_of_a_file_that_has_changed_starts_afresh(tmp_path):
    scanner = planned(written(night(0, 60, 40, 0), tmp_path / "survey.csv"))
    scanner.scan()
    assert scanner.saved_scan.load()
    assert planned(written(night(0, 60, 41, 0), tmp_path / "survey.csv")).saved_scan.load() is None


def test_encoding_knows_what_only_one_late_row_shows(tmp_path):
    frame = SURVEY.with_columns(flag=0, rate=0.0, entry=np.arange(SURVEY.height))
    for offset, (name, value) in enumerate(
        {"band": "z", "flag": 1, "rate": 0.5, "u": 60.0, "g": -9999.0}.items()
    ):
        frame[19_000 + offset, name] = value
    scanner = planned(written(frame, tmp_path / "survey.parquet"))
    encoding = scanner.encoder.encoding
    assert encoding.names == ("u", "g", "size", "flag", "rate", "band")
    assert "z" in encoding.categorical[0].levels
    u, g = encoding.numeric[:2]
    assert (u.original(u.high), g.original(g.low)) == pytest.approx((60, SURVEY["g"].min()))


@pytest.mark.parametrize("columns", [["u", "band"], ["u"], ["band"]])
def test_five_rows_are_all_candidates(tmp_path, columns):
    hunt = scanned_hunt(planned(written(night(0, 3, 2, 0).select(columns), tmp_path / "few.parquet")))
    assert hunt.ids(range(5)) == list("01234") and np.isfinite(hunt.round.score).all()


def test_file_that_lacks_a_feature_is_named_before_the_scan(tmp_path):
    written(night(0), tmp_path / "survey" / "a.csv")
    written(night(1).drop("g"), tmp_path / "survey" / "b.csv")
    with pytest.raises(HuntError, match=r"b\.csv lacks g"):
        planned(tmp_path / "survey")


@pytest.mark.parametrize(
    ("text", "n_bytes"), [("500MB", 5e8), ("2 gb", 2e9), ("1.5GiB", 1.5 * 2**30), ("64M", 64e6)]
)
def test_budget_is_read_with_its_unit(text, n_bytes):
    assert Budget.parse(text).n_bytes == n_bytes


def test_budget_that_cannot_be_kept_is_reported():
    assert not Budget.parse("100MB").notices(40)
    assert "needs about 100 MB" in Budget.parse("20MB").notices(5)[0]
    assert "needs about 200 MB" in Budget.parse("100MB").notices(200)[0]


@pytest.mark.parametrize("text", ["500", "0MB", "-1GB", "lots", ""])
def test_budget_without_a_size_and_unit_is_refused(text):
    with pytest.raises(HuntError, match="as in 500MB"):
        Budget.parse(text)
