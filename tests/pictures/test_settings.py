import json

import pytest

from anomalyhunter.pictures.settings import PictureSettings

ON = PictureSettings(source="template", template="http://127.0.0.1/{id}", field_arcsec=30.0, online=True)


def test_source_stays_on_for_the_user_who_turned_it_on():
    assert PictureSettings.from_json(json.loads(json.dumps(ON.to_json()))) == ON


def test_source_is_off_for_anyone_else(monkeypatch, tmp_path):
    stored = ON.to_json()
    monkeypatch.setattr("platformdirs.user_config_dir", lambda *names, **options: tmp_path)
    theirs = PictureSettings.from_json(stored)
    assert (theirs.template, theirs.online) == (ON.template, False)


@pytest.mark.parametrize("change", [{"template": "http://127.0.0.1/other"}, {"online": True}])
def test_edited_settings_are_off(change):
    assert not PictureSettings.from_json(ON.to_json() | change).online


@pytest.mark.parametrize("stored", [None, [], {"source": 3, "field_arcsec": "wide", "newer": 1}])
def test_damaged_settings_give_the_defaults(stored):
    assert PictureSettings.from_json(stored) == PictureSettings()
