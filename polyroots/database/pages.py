"""The text of a database page, whose markup is not known in advance."""

from __future__ import annotations

import html
import re

_MARKUP = re.compile(r"<\s*(?:!doctype|html|body|pre|head|br|p|h[1-6]|title|a)\b", re.IGNORECASE)
_HIDDEN = re.compile(
    r"<!--.*?(?:-->|\Z)|<(script|style|title)\b.*?(?:</\1\s*>|\Z)", re.IGNORECASE | re.DOTALL
)
_BREAK = re.compile(r"</?(?:br|p|pre|div|h[1-6]|hr|li|tr|body|center)\b[^<>]*>", re.IGNORECASE)
_COUNT_LINE = re.compile(r"^[^\S\n]*[0-9]+(?:[^\S\n]+[0-9]+)?[^\S\n]*$", re.MULTILINE)
_ENTRY = re.compile(r"^([A-Za-z][\w-]*)[^\S\n]*:[^\S\n]*(\S.*)$", re.MULTILINE)
_RULE = re.compile(r"^(?:={20,}|-{20,})[^\S\n]*$", re.MULTILINE)


def is_page(text: str) -> bool:
    return bool(_MARKUP.search(text[:2000]))


def page_text(page: str) -> str:
    page = re.sub(r"<sup\b[^<>]*>", "^", _HIDDEN.sub("", page), flags=re.IGNORECASE)
    return html.unescape(re.sub(r"<[A-Za-z/!][^<>]*>", "", _BREAK.sub("\n", page)))


def system_texts(text: str) -> list[str]:
    """Where the system might begin: a page may have a heading above the count line."""
    if not is_page(text):
        return [text]
    plain = page_text(text)
    return [plain[line.start() :] for line in list(_COUNT_LINE.finditer(plain))[:5]]


def index_entries(text: str) -> dict[str, str]:
    """Names and titles from READ_ME, whose table stands below a line of equals signs."""
    if is_page(text):
        if "=" * 20 not in text:
            return {}
        text = page_text(text)
    table = _RULE.split(text.partition("=" * 20)[2].lstrip("="))[0]
    printable = (
        ("".join(filter(str.isprintable, part)) for part in entry)
        for entry in _ENTRY.findall(table)
    )
    return {name: title.strip() for name, title in printable}
