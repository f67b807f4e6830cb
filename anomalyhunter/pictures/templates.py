"""Web addresses made from a row's values."""

import re
from collections.abc import Collection, Mapping
from urllib.parse import quote, urlsplit

from anomalyhunter.pictures.errors import PictureError

_FIELD = re.compile(r"\{([^{}]+)\}")
_FORMATTED = re.compile(r"(.+):(0?\d{0,2}(?:\.\d{1,2})?[df])")  # plate:04d, z:.3f
_URL_PUNCTUATION = "%/:?#[]@!$&'()*+,;="


def is_web_address(text: str) -> bool:
    return text.lower().startswith(("http://", "https://"))


def web_host(url: str) -> str:
    """The host of an http or https address. Any other address is refused."""
    try:
        host = urlsplit(url).hostname
    except ValueError:
        host = None
    if not is_web_address(url) or not host:
        raise PictureError("Bad address", f"Only http:// and https:// addresses are opened, not “{url}”.")
    return host


def tidied(url: str) -> str:
    """The address with spaces and accented letters escaped, as a browser would send it."""
    return quote(url, safe=_URL_PUNCTUATION)


def check_template(template: str, names: Collection[str]) -> None:
    """Refuse a template that is not a web address on one fixed host, or that names an unknown column."""
    web_host(template)
    if "{" in urlsplit(template).netloc:
        raise PictureError("Bad address", "Write the host name out. Columns may only follow it.")
    for field in _FIELD.findall(template):
        _name_and_format(field, names)


def fill_template(template: str, values: Mapping[str, object]) -> str | None:
    """The address with each `{column}` replaced by its escaped value, or None if one is missing."""
    check_template(template, values)
    fields = {field: _name_and_format(field, values) for field in _FIELD.findall(template)}
    if any(_is_missing(values[name]) for name, _ in fields.values()):
        return None
    texts = {field: _formatted(values[name], form) for field, (name, form) in fields.items()}
    return tidied(_FIELD.sub(lambda match: quote(texts[match[1]], safe=""), template))


def _name_and_format(field: str, names: Collection[str]) -> tuple[str, str]:
    if field in names:
        return field, ""
    match = _FORMATTED.fullmatch(field)
    if match and match[1] in names:
        return match[1], match[2]
    raise PictureError("Bad address", f"The address names {{{field}}}, but the table has no such column.")


def _is_missing(value: object) -> bool:
    return value is None or value == "" or value != value


def _formatted(value: object, form: str) -> str:
    if form.endswith("d") and isinstance(value, float) and value.is_integer():
        value = int(value)
    try:
        return format(value, form).strip()
    except (ValueError, TypeError):
        raise PictureError("Bad address", f"“{value}” cannot be written in the format :{form}.") from None
