"""The user's say in how a file is read."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from anomalyhunter.errors import HuntError

SEPARATORS = {"comma": ",", "tab": "\t", "semicolon": ";", "bar": "|", "space": " "}


@dataclass(frozen=True)
class ReadOptions:
    """What is left at None is recognised from the file."""

    table: str | None = None  # a table, sheet or zip member, as `list_tables` names it
    encoding: str | None = None
    separator: str | None = None  # " " stands for any run of blanks
    decimal: str | None = None  # "." or ","
    header_line: int | None = None  # counted from 1; 0 where the columns have no names
    data_line: int | None = None  # the line of the first row, counted from 1

    def __post_init__(self) -> None:
        if self.separator is not None and (len(self.separator.encode()) != 1 or self.separator in '"\r\n'):
            raise HuntError(
                f"{self.separator!r} cannot separate values. Give one character, such as a comma."
            )
        if self.decimal not in (None, ".", ","):
            raise HuntError(f"The decimal mark is a point or a comma, not {self.decimal!r}.")
        if (self.header_line or 0) < 0:
            raise HuntError("Lines are counted from 1. Give 0 as the header line of a file that has none.")
        if self.data_line is not None and self.data_line <= (self.header_line or 0):
            raise HuntError("Lines are counted from 1, and the first row comes after the header line.")
        try:
            "".encode(self.encoding or "utf-8")
        except LookupError:
            raise HuntError(
                f'"{self.encoding}" is not a known encoding. Try utf-8, utf-16 or cp1252.'
            ) from None

    def to_json(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value is not None}

    @classmethod
    def from_json(cls, values: Mapping[str, Any]) -> "ReadOptions":
        return cls(**values)


class AmbiguousFile(HuntError):
    """A file that can be read in more than one way. `choices` maps a description of each to its options."""

    def __init__(self, message: str, choices: Mapping[str, ReadOptions] | None = None) -> None:
        super().__init__(message)
        self.choices = dict(choices or {})
