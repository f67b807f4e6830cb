"""Which encoding a text file has."""

import codecs
import re
from contextlib import suppress
from dataclasses import replace

from anomalyhunter.tables.options import AmbiguousFile, ReadOptions

STRAY_AS_WESTERN = "anomalyhunter-western"  # an error handler for `bytes.decode`

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
CODE_PAGES = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "koi8_r": "Cyrillic",
    "cp1253": "Greek",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp932": "Japanese",
    "gb18030": "Simplified Chinese",
    "cp950": "Traditional Chinese",
    "cp949": "Korean",
}
_ENOUGH_TO_GUESS = 64  # bytes outside ASCII


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(STRAY_AS_WESTERN, _as_western)


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a byte-order mark names, or UTF-16 where every other byte is zero."""
    if marked := next((name for mark, name in _MARKS.items() if head.startswith(mark)), None):
        return marked
    even, odd = head[0:400:2], head[1:400:2]
    for high, low, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > 0.7 * len(high) and 0 not in low:
            return name
    return None


def find_encoding(head: bytes, options: ReadOptions) -> tuple[str, list[str]]:
    """The encoding of a file that begins with `head`, and a notice if it is a guess."""
    if known := options.encoding or marked_encoding(head):
        return codecs.lookup(known).name.removesuffix("-sig"), []
    whole_lines = (head.rpartition(b"\n")[0] or head).splitlines()  # the last may end in half a letter
    foreign = b"\n".join([line for line in whole_lines if not line.isascii()][:200])
    n_foreign = sum(byte > 127 for byte in foreign)
    n_stray = len(foreign) - len(foreign.decode("utf-8", "ignore").encode())
    if n_stray <= 0.3 * n_foreign:
        return "utf-8", []  # perhaps with a few stray bytes
    name = _code_page(foreign, n_foreign, options)
    return name, [
        f"The text is not UTF-8 and was read as {CODE_PAGES[name]} ({name}), as in "
        f'"{excerpt(foreign, name)}". If that looks wrong, choose another encoding.'
    ]


def excerpt(data: bytes, encoding: str) -> str:
    """The first words that are not plain ASCII."""
    found = re.search(r"[\w ]{0,15}[^\0-\x7f][^,;\t\r\n]{0,20}", data[:100_000].decode(encoding, "replace"))
    return found[0].strip() if found else ""


def _code_page(foreign: bytes, n_foreign: int, options: ReadOptions) -> str:
    """Western words have an accent here and there; in other scripts whole words lie outside ASCII."""
    if sum(map(len, re.findall(rb"[\x80-\xff]{3,}", foreign))) < 0.3 * n_foreign:
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(foreign, cp_isolation=list(CODE_PAGES)).best()
    if best is not None and best.encoding in CODE_PAGES and n_foreign >= _ENOUGH_TO_GUESS:
        return best.encoding
    choices = {}
    for name, script in CODE_PAGES.items():
        with suppress(UnicodeError):
            foreign.decode(name)
            choices[f"{script} ({name}): {excerpt(foreign, name)}"] = replace(options, encoding=name)
    raise AmbiguousFile(
        "its text is not UTF-8, and too short to tell which code page it is in. Choose the encoding.", choices
    )
