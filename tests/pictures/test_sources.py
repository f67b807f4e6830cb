import zipfile
from dataclasses import replace
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import polars as pl
import pytest

from anomalyhunter.pictures import files
from anomalyhunter.pictures.errors import PictureError
from anomalyhunter.pictures.settings import PictureSettings
from anomalyhunter.pictures.sources import PictureSource
from anomalyhunter.tables.columns import Column, Role
from tests.pictures.server import BLUE

FRAME = pl.DataFrame(
    {
        "objid": pl.Series([18446744073709551615, 2], dtype=pl.UInt64),
        "name": ["M 31/a&b=c#d?é", None],
        "plate": [266.0, 1.5],
        "hours": [10.0, None],
        "de": [-2.5, 0.0],
        "stamp": ["stamps\\a.png", None],
    }
)
COLUMNS = (
    Column("hours", Role.RA, angle_unit="hours"),
    Column("de", Role.DEC),
    Column("stamp", Role.PICTURE),
)


def source(home=Path(), columns=COLUMNS, **settings) -> PictureSource:
    return PictureSource(FRAME, columns, home, PictureSettings(**settings))


def picture(source: PictureSource) -> bytes:
    return source.read(source.locate(0))


def failure(source: PictureSource) -> PictureError:
    with pytest.raises(PictureError) as caught:
        picture(source)
    return caught.value


def zipped(path: Path, *names: str) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(name, BLUE)


def test_picture_column_needs_no_setting(tmp_path):
    (tmp_path / "stamps").mkdir()
    (tmp_path / "stamps" / "a.png").write_bytes(BLUE)
    assert picture(source(tmp_path)) == BLUE
    assert source(tmp_path).locate(1) is None
    assert not source(tmp_path, source="none").is_set


def test_files_in_a_folder_are_found_by_id(tmp_path):
    (tmp_path / "18446744073709551615.png").write_bytes(BLUE)
    assert picture(source(column="objid", folder=str(tmp_path))) == BLUE


def test_files_in_a_zip_are_found_by_path_or_by_name(tmp_path):
    zipped(tmp_path / "all.zip", "stamps/a.png", "deep/down/18446744073709551615.png")
    assert picture(source(tmp_path, folder="all.zip")) == BLUE
    assert picture(source(tmp_path, folder="all.zip", column="objid")) == BLUE


def test_namesakes_in_a_zip_are_not_guessed_between(tmp_path):
    zipped(tmp_path / "all.zip", "g/18446744073709551615.png", "r/18446744073709551615.png")
    assert failure(source(tmp_path, folder="all.zip", column="objid")).brief == "Ambiguous"


def test_each_fault_of_a_file_is_told_apart(tmp_path, monkeypatch):
    assert failure(source(tmp_path)).brief == "No file"
    (tmp_path / "torn.zip").write_bytes(b"PK")
    assert failure(source(tmp_path, folder="torn.zip")).brief == "Unreadable"
    (tmp_path / "stamps").mkdir()
    (tmp_path / "stamps" / "a.png").write_text("<svg>not one of the formats</svg>")
    assert failure(source(tmp_path)).brief == "Not a picture"
    zipped(tmp_path / "all.zip", "stamps/a.png")
    monkeypatch.setattr(files, "MAX_PICTURE_BYTES", 10)
    assert failure(source(tmp_path)).brief == failure(source(tmp_path, folder="all.zip")).brief == "Too large"


def test_values_are_escaped_and_ids_kept_whole(server):
    template = server.url + "/my stamps/{objid}/{plate:04d}?name={name}&ra={ra:.2f}"
    assert picture(source(source="template", template=template, online=True)) == BLUE
    assert server.paths == [
        "/my%20stamps/18446744073709551615/0266?name=M%2031%2Fa%26b%3Dc%23d%3F%C3%A9&ra=150.00"
    ]


def test_row_that_lacks_a_value_has_no_picture():
    assert source(source="template", template="http://127.0.0.1/{name}").locate(1) is None
    assert source(source="sdss").locate(1) is None


@pytest.mark.parametrize(
    ("template", "words"),
    [
        ("file:///{name}", "Only http"),
        ("{name}", "Only http"),
        ("http://[/", "Only http"),
        ("http://{name}/a.png", "host name"),
        ("http://127.0.0.1/{nmae}", "no such column"),
        ("http://127.0.0.1/{name.__class__}", "no such column"),
        ("http://127.0.0.1/{name:04d}", "cannot be written"),
    ],
)
def test_bad_template_says_what_is_wrong(template, words):
    with pytest.raises(PictureError, match=words):
        source(source="template", template=template).locate(0)


@pytest.mark.parametrize(
    ("service", "address", "sizes"),
    [
        (
            "sdss",
            "https://skyserver.sdss.org/dr18/SkyServerWS/ImgCutout/getjpeg",
            {"scale": "0.2500", "width": "256", "height": "256"},
        ),
        (
            "legacy",
            "https://www.legacysurvey.org/viewer/cutout.jpg",
            {"layer": "ls-dr10", "pixscale": "0.2500", "size": "256"},
        ),
        (
            "hips2fits",
            "https://alasky.cds.unistra.fr/hips-image-services/hips2fits",
            {"hips": "CDS/P/DSS2/color", "fov": "0.017778", "width": "256", "height": "256"}
            | {"projection": "TAN", "format": "jpg"},
        ),
    ],
)
def test_cutout_address_is_in_the_units_of_its_service(service, address, sizes):
    url = source(source=service, field_arcsec=128.0).locate(0, zoom=2)
    query = {name: value for name, (value,) in parse_qs(urlsplit(url).query).items()}
    assert url.split("?")[0] == address
    assert query == {"ra": "150.000000", "dec": "-2.500000"} | sizes


def test_nothing_is_fetched_until_the_source_is_turned_on(server):
    by_column = replace(source(), frame=FRAME.with_columns(stamp=pl.lit(f"{server.url}/a.png")))
    assert failure(by_column).brief == "Turned off"
    assert failure(source(source="template", template=server.url)).brief == "Turned off"
    assert server.paths == []
    assert picture(replace(by_column, settings=PictureSettings(online=True))) == BLUE


def test_pictures_are_cached_and_error_pages_are_not(server):
    online = source(source="template", template=server.url, online=True)
    server.answer = lambda request: request.reply(body=b"<html>Please sign in</html>")
    assert failure(online).brief == "Not a picture"
    server.answer = lambda request: request.reply()
    assert picture(online) == picture(source(source="template", template=server.url, online=True)) == BLUE
    assert len(server.paths) == 2


def test_web_page_is_the_template_or_else_goes_by_position():
    assert source(page="https://127.0.0.1/{objid}").page_url(1) == "https://127.0.0.1/2"
    assert "explore/summary?ra=150.000000&dec=-2.500000" in source(source="sdss").page_url(0)
    assert "sim-coo?Coord=150.000000%20-2.500000" in source().page_url(0)
    with pytest.raises(PictureError, match="no sky position"):
        source(columns=()).page_url(0)
    with pytest.raises(PictureError, match="Only http"):
        source(page="javascript:alert(1)").page_url(0)


def test_a_field_is_never_said_to_be_narrower_than_skyserver_gives(tmp_path):
    source = PictureSource(pl.DataFrame(), (), tmp_path, PictureSettings("sdss", field_arcsec=10))
    assert source.field_arcsec(zoom=8) == pytest.approx(256 * 0.015)
