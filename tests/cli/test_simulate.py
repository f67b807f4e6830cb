import json

import pytest

from anomalyhunter.cli.main import main
from benchmarks.simulated import x_and_circle
from tests.hunt.large.support import night, written


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "cross.csv"
    x_and_circle().rename({"class": "shape"}).write_csv(path)
    return path


def test_simulate_prints_and_writes_when_each_class_was_shown(table, tmp_path, capsys):
    report, plot = tmp_path / "runs.json", tmp_path / "curves.png"
    flags = ["--runs", "2", "--json", str(report), "--plot", str(plot)]
    assert main(["simulate", str(table), "--truth", "shape", *flags]) == 0
    runs = json.loads(report.read_text())["runs"]
    assert [run["seed"] for run in runs] == [0, 1]
    assert all(run["all"] == max(run["first_shown"].values()) for run in runs)
    assert "circle" in capsys.readouterr().out
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_the_truth_is_kept_from_the_model_even_if_named_as_a_feature(table, capsys):
    assert main(["simulate", str(table), "--truth", "shape", "--features", "x0", "x1", "shape"]) == 0
    assert "discover on x0, x1." in capsys.readouterr().err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--truth", "kind"], "no column 'kind'"),
        (["--truth", "shape", "--plot", "curves.doc"], "not the name of a picture"),
    ],
)
def test_a_slip_is_named(table, capsys, flags, message):
    assert main(["simulate", str(table), *flags]) == 1
    assert message in capsys.readouterr().err


def test_the_report_never_replaces_the_table(table):
    before = table.read_bytes()
    assert main(["simulate", str(table), "--truth", "shape", "--json", str(table)]) == 1
    assert table.read_bytes() == before


def test_wanted_rows_are_counted_saved_and_plotted(tmp_path, capsys):
    table, saved = written(night(0), tmp_path / "night.csv"), tmp_path / "runs.json"
    flags = ["--want", "trail", "--json", str(saved), "--plot", str(tmp_path / "finds.svg")]
    assert main(["simulate", str(table), "--truth", "class", *flags]) == 0
    assert "Finds: 15 of the 15 wanted rows" in capsys.readouterr().out
    assert json.loads(saved.read_text())["runs"][0]["finds"][-1] <= 40
    assert "Wanted rows found" in (tmp_path / "finds.svg").read_text()
    assert main(["simulate", str(table), "--truth", "class", "--want", "lens"]) == 1
    assert "No row is of the class 'lens'" in capsys.readouterr().err
