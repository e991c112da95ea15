"""From bytes to text, in the encodings that editors and spreadsheets save."""

import codecs
import re

from fuzzyemo.common.errors import FuzzyEmoError, note
from fuzzyemo.common.files import marked_encoding
from fuzzyemo.io.tables.sources import AS_WESTERN, Content

_CONTROLS = re.compile("[\x00-\x08\x0e-\x19]")
# What "surrogateescape" makes of the bytes that are not UTF-8.
_STRAY_BYTES = re.compile("[\udc80-\udcff]+")
_NAME_IT = (
    "Save it as UTF-8, or name its encoding with `encoding` (cp1250 Central European, "
    "cp1251 Cyrillic, cp1252 Western, cp932 Japanese, gbk Chinese, cp949 Korean)."
)


def decode(data: bytes, encoding: str | None = None) -> str:
    """The text of a file.

    A byte-order mark decides; then `encoding`; then UTF-8. Other bytes are read as the Western
    Windows code page, with a note, if they look like it, and are refused if they do not.
    """
    _refuse_unmarked_binary(data[:4096], encoding)
    named = marked_encoding(data) or encoding
    text = _guessed(data) if named is None else _decoded(data, named)
    _refuse_binary(text[:4096])
    # Old exports pad with NUL and end with Ctrl-Z; joined files carry marks in the middle.
    return text.replace("\0", "").replace("\ufeff", "").rstrip("\x1a")


def as_utf8(source: Content, encoding: str | None) -> Content:
    """The same text in plain UTF-8. A file that is so already stays on disk."""
    if source.decoded:
        encoding = "utf-8"
    _refuse_unmarked_binary(source.read(4096), encoding)
    if encoding in (None, "utf-8") and is_plain_utf8(source):
        return source
    return Content.holding(decode(source.read(), encoding).encode("utf-8", "replace"))


def is_plain_utf8(source: Content) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8-sig")()
    try:
        for chunk in source.chunks():
            if b"\0" in chunk or b"\x1a" in chunk or "\ufeff" in decoder.decode(chunk):
                return False
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    # The decoder takes the start of a mark, with nothing after it, for an empty file.
    return source.size > len(codecs.BOM_UTF8)


def _decoded(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise FuzzyEmoError(f"line {line} is not valid {encoding}. {_NAME_IT}") from None
    except (LookupError, ValueError):
        raise FuzzyEmoError(f"{encoding!r} is not a known encoding. {_NAME_IT}") from None


def _guessed(data: bytes) -> str:
    text = data.decode("utf-8", "surrogateescape")
    first = None if text.isascii() else _STRAY_BYTES.search(text)
    if first is None:
        return text
    line = text.count("\n", 0, first.start()) + 1
    western = text.translate(AS_WESTERN)
    if western.count("\ufffd") > text.count("\ufffd") or not _looks_western(text):
        raise FuzzyEmoError(f"line {line} is not UTF-8 text. {_NAME_IT}")
    before, after = western[: first.start()][-20:], western[first.start() :][:20]
    word = re.split(r'[\s,;"]', before)[-1] + re.split(r'[\s,;"]', after)[0]
    note(
        f"The file is not UTF-8, so it was read as Windows-1252: line {line} has {word!r}. "
        "If that is misspelt, name the encoding with `encoding`."
    )
    return western


def _looks_western(text: str) -> bool:
    """Accents stand alone or in pairs among plain letters; other scripts make longer runs."""
    foreign = re.findall("[^\0-\x7f]+", text)
    runs = [len(run) for run in foreign if _STRAY_BYTES.search(run)]
    return sum(length for length in runs if length > 2) <= sum(runs) / 4


def _refuse_unmarked_binary(head: bytes, encoding: str | None) -> None:
    if encoding is None and marked_encoding(head) is None:
        _refuse_binary(head.decode("latin-1"))


def is_binary(head: str) -> bool:
    """Whether the start of a file has more control characters than text would."""
    return len(_CONTROLS.findall(head)) > max(2, len(head) / 20)


def _refuse_binary(head: str) -> None:
    if is_binary(head):
        raise FuzzyEmoError(
            "is not text, nor an xlsx or Parquet file. Check that it is the right file, "
            "or export it as CSV."
        )
