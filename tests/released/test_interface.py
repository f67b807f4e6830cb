"""What 0.1.0 offered to programs. `0.1.0.json` was taken from that release, and is never written again."""

import dataclasses
import json
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

import anomalyhunter
from anomalyhunter.cli.main import COMMANDS
from anomalyhunter.models.components.kinds import KINDS
from tests.released.interface import flags, members, parameters

RELEASED = json.loads(Path(__file__).with_name("0.1.0.json").read_text())


def found(address):
    module, name = address.split(":")
    return getattr(import_module(module), name)


def takes_every_call_of(old, new):
    """The old parameters keep their places and defaults, and any new one may be left out."""
    (old_placed, old_named), (new_placed, new_named) = (
        (words[: words.index("*")], words[words.index("*") + 1 :]) if "*" in words else (words, [])
        for words in (old, new)
    )
    added = set(new) - set(old) - {"*"}
    return (
        new_placed[: len(old_placed)] == old_placed
        and set(old_named) <= set(new_placed + new_named)
        and all("=" in word for word in added)
    )


@pytest.mark.parametrize(
    "new", [["b=1", "a", "*", "c=2"], ["a", "b=0", "*", "c=2"], ["a", "b=1"], ["a", "b=1", "*", "c=2", "d"]]
)
def test_a_moved_changed_dropped_or_newly_required_parameter_is_noticed(new):
    assert not takes_every_call_of(["a", "b=1", "*", "c=2"], new)


@pytest.mark.parametrize("address", RELEASED["names"])
def test_name_imports_from_its_released_module(address):
    assert found(address) is not None


@pytest.mark.parametrize("address", RELEASED["calls"])
def test_function_or_constructor_takes_its_released_arguments(address):
    assert takes_every_call_of(RELEASED["calls"][address], parameters(found(address)))


@pytest.mark.parametrize("address", RELEASED["members"])
def test_class_keeps_its_released_methods_and_attributes(address):
    today = members(found(address))
    for name, old in RELEASED["members"][address].items():
        assert name in today
        assert today[name] is None if old is None else takes_every_call_of(old, today[name]), name


@pytest.mark.parametrize("command", RELEASED["commands"])
def test_command_keeps_its_released_flags(command):
    assert command in ("", *COMMANDS)
    today, released = flags(command), RELEASED["commands"][command]
    for flag, old in released.items():
        assert set(old["choices"]) <= set(today[flag]["choices"]), flag
        assert old | {"choices": None} == today[flag] | {"choices": None}, flag
    assert not any(today[flag]["required"] for flag in today.keys() - released.keys())


@pytest.mark.parametrize("kind", RELEASED["stored components"])
def test_component_keeps_the_field_names_that_files_hold(kind):
    assert [field.name for field in dataclasses.fields(KINDS[kind])] == RELEASED["stored components"][kind]


def test_released_attribute_gives_what_its_new_name_gives():
    hunt = anomalyhunter.Hunt.from_table([[1.0], [2.0], [4.0]])
    hunt.find_anomalies()
    assert hunt.round.scores.surprise is hunt.round.score and hunt.round.atlas is hunt.round.unlabelled_fit
    assert hunt.round.shares(np.arange(3)).sum(axis=0) == pytest.approx(1)


def test_name_that_was_never_released_does_not_import():
    with pytest.raises(ModuleNotFoundError):
        import_module("anomalyhunter.hunt.keeping.nothing")
    with pytest.raises(AttributeError):
        found("anomalyhunter.hunt.keeping:nothing")
