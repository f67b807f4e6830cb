"""The public interface as plain data, so that today's can be compared with a release's."""

import argparse
import dataclasses
import inspect
from importlib import import_module


def parameters(call) -> list[str]:
    """Such as ["path", "top=None"]. A "*" stands before those that are given by name only."""
    words = []
    for parameter in inspect.signature(call).parameters.values():
        if parameter.kind == parameter.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        default = parameter.default
        if default is parameter.empty:
            words.append(("**" if parameter.kind == parameter.VAR_KEYWORD else "") + parameter.name)
        else:
            words.append(f"{parameter.name}={default.__name__ if callable(default) else repr(default)}")
    return words


def members(kind: type) -> dict[str, list[str] | None]:
    """Each public method's parameters, and None for each attribute."""
    found = dict.fromkeys(name for base in kind.__mro__ for name in inspect.get_annotations(base))
    found |= (
        {field.name: None for field in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else {}
    )
    for base in reversed(kind.__mro__):
        if base.__module__.startswith("anomalyhunter"):
            for name in vars(base):
                member = getattr(kind, name, None)
                is_method = inspect.isfunction(member) or inspect.ismethod(member)
                found[name] = parameters(member) if is_method else None
    return {name: words for name, words in sorted(found.items()) if not name.startswith("_")}


def flags(command: str) -> dict[str, dict]:
    """What each flag or positional argument of a command takes. "" is the command that opens the window."""
    if command:
        parser = argparse.ArgumentParser()
        import_module(f"anomalyhunter.cli.{command}").add_arguments(parser)
    else:
        parser = import_module("anomalyhunter.cli.main")._window_parser()
    return {
        flag: {
            "nargs": action.nargs,
            "default": action.default,
            "required": action.required,
            "choices": list(action.choices or ()),
        }
        for action in parser._actions
        for flag in action.option_strings or [action.dest]
    }
