"""The user's say in how a file is read."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from anomalyhunter.errors import HuntError

SEPARATORS = {"comma": ",", "tab": "\t", "semicolon": ";", "bar": "|", "space": " "}


@dataclass(frozen=True)
class ReadOptions:
    """How to read a file. What is left at None is recognised from it.

    table
        The name of a table, sheet or zip member.
    encoding, separator, decimal
        Such as "cp1252", ";" and ",". The separator " " stands for any run of blanks.
    header_line, data_line
        The lines of the names and of the first row, from 1. A header line of 0 means that there is none.
    keep_lines
        Whether to take as data what only seems not to be: a last row of sums, or lines after a gap.
    """

    table: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    header_line: int | None = None
    data_line: int | None = None
    keep_lines: bool | None = None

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
        """The options that are set, by name."""
        return {name: value for name, value in asdict(self).items() if value is not None}

    @classmethod
    def from_json(cls, values: Mapping[str, Any]) -> "ReadOptions":
        """The inverse of `to_json`."""
        return cls(**values)


class AmbiguousFile(HuntError):
    """A file that can be read in more than one way. `choices` maps a description of each to its options."""

    def __init__(self, message: str, choices: Mapping[str, ReadOptions] | None = None) -> None:
        super().__init__(message)
        self.choices = dict(choices or {})
