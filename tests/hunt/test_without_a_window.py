"""Python has what the window has: new data, a scan, Describe and the report."""

import base64
import io
import re
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

from anomalyhunter import Cancelled, Hunt, HuntError
from tests.hunt.large.support import night, taught, written


@pytest.fixture(scope="module")
def hunt():
    return taught(night(0))


def test_apply_lists_what_is_new_and_the_members_asked_for(hunt, tmp_path):
    path = written(night(1, comet=4), tmp_path / "night.csv")
    found = hunt.apply(str(path), top=4, classes=["trail"]).frame
    assert sorted(found["class"]) == ["comet"] * 4 + ["trail"] * 4
    assert hunt.apply([path], everything=True, memory="200MB").frame.height == 1519


@pytest.mark.parametrize(
    "bad", [{"files": []}, {"files": night(1)}, {"top": -1}, {"memory": 0}, {"classes": "x"}]
)
def test_bad_request_to_apply_is_refused(hunt, tmp_path, bad):
    with pytest.raises(HuntError):
        hunt.apply(**{"files": written(night(1), tmp_path / "night.csv")} | bad)


def test_scan_keeps_the_odd_rows_of_more_than_fit_and_can_use_a_stopped_fit(tmp_path):
    path = written(night(0, 9000, 6000, 0, comet=3), tmp_path / "survey.parquet")
    with pytest.raises(HuntError, match="No stopped scan"):
        Hunt.scan(path, "1MB", so_far=True)

    def stop(done, doing):
        if doing.startswith("Scoring"):
            raise Cancelled

    with pytest.raises(Cancelled):
        Hunt.scan(path, "1MB", ["u", "g"], progress=stop)
    hunt = Hunt.scan(path, "1MB", ["u", "g"], so_far=True)
    assert hunt.frame.height < 3000 and hunt.features.encoding.names == ("u", "g")
    assert "comet" in hunt.frame["class"].gather(hunt.find_anomalies())


def test_describe_selects_the_members_of_a_class(hunt):
    description = hunt.describe("trail")
    assert (description.coverage, description.purity) == (1, 1) and "15 of 15" in description.text


def test_report_draws_pictures_or_profiles_and_never_loads_qt(tmp_path):
    Image.fromarray(np.full((8, 8), 0x8000, np.uint16)).save(tmp_path / "grey.png")
    (tmp_path / "t.csv").write_text("x,picture\n1.5,grey.png\n2.5,\n4.5,gone.png\n")
    script = """if True:
        import sys, anomalyhunter
        hunt = anomalyhunter.Hunt.from_table("t.csv")
        hunt.label([0, 1, 2], "all")
        print(hunt.report("report.html"), "PySide6" in sys.modules)"""
    ran = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert ran.stdout.split() == ["1", "False"], ran.stderr
    found = re.findall('base64,([^"]+)', (tmp_path / "report.html").read_text("utf-8"))
    grey, profile = (Image.open(io.BytesIO(base64.b64decode(text))) for text in found)
    assert grey.getpixel((4, 4)) == (128, 128, 128) and profile.size == (288, 288)
