"""The bytes of a table: from a path, standard input or a file object, packed with gzip or not."""

import gzip
import io
import os
import sys
import zlib
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, cast

from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.common.files import StrPath, read_bytes
from fuzzyemo.io.tables import limits

TableSource = StrPath | IO[Any]

# From the bytes that are not UTF-8, as "surrogateescape" gives them, to Windows-1252's letters.
AS_WESTERN = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(0x80, 0x100)}

_GZIP_MARK = b"\x1f\x8b"
_MAX_LINE = 16 * limits.MB
_UNPACK = "Unpack it first."


@dataclass(frozen=True)
class Content:
    """Bytes that can be read more than once, so that a large file need not be held in memory.

    `decoded` says that they came as text. `encoding` is what `lines` reads them as.
    """

    open: Callable[[], IO[bytes]]
    size: int
    decoded: bool = False
    encoding: str = "utf-8-sig"

    @classmethod
    def holding(cls, data: bytes, *, decoded: bool = False) -> "Content":
        return cls(lambda: io.BytesIO(data), len(data), decoded)

    def read(self, size: int = -1) -> bytes:
        with self.open() as stream:
            return stream.read(size)

    def lines(self) -> Generator[str, None, None]:
        """The lines of text, each ending in a line feed whatever the file has."""
        errors = "surrogateescape" if self.encoding == "utf-8-sig" else "replace"
        with io.TextIOWrapper(self.open(), self.encoding, errors) as text:
            while line := text.readline(_MAX_LINE):
                if len(line) == _MAX_LINE:
                    raise FuzzyEmoError(
                        f"has a line longer than the limit of {_MAX_LINE // limits.MB} MB. "
                        "Check that it is a table."
                    )
                line = line if line.isascii() else line.translate(AS_WESTERN)
                # Old exports pad with NUL and end with Ctrl-Z.
                yield line.replace("\0", "").rstrip("\x1a")

    def chunks(self) -> Iterator[bytes]:
        with self.open() as stream:
            while chunk := stream.read(limits.MB):
                yield chunk


def source_name(source: TableSource) -> str:
    """What messages call the table."""
    if isinstance(source, str | os.PathLike):
        return "standard input" if str(source) == "-" else str(source)
    name = getattr(source, "name", None)
    return name if isinstance(name, str) else "the table"


def open_source(source: TableSource) -> Content:
    """The content of `source`, unpacked."""
    if not isinstance(source, str | os.PathLike):
        opened = _from_stream(source)
    elif str(source) == "-":
        opened = _from_standard_input()
    else:
        opened = _from_path(source)
    return _unpacked(opened) if opened.read(2) == _GZIP_MARK else opened


def _from_path(source: StrPath) -> Content:
    path = Path(source)
    if path.exists() and not path.is_file() and not path.is_dir():
        with path.open("rb") as pipe:
            return _from_stream(pipe)
    if not path.is_file() or not os.access(path, os.R_OK):
        return Content.holding(read_bytes(source))  # Says why it cannot be read.
    return Content(lambda: path.open("rb"), path.stat().st_size)


def _from_standard_input() -> Content:
    if sys.stdin is None or sys.stdin.isatty():
        raise FuzzyEmoError("nothing is piped in. Pipe a table in, or name a file.")
    return _from_stream(getattr(sys.stdin, "buffer", sys.stdin))


def _from_stream(stream: IO[Any]) -> Content:
    if not hasattr(stream, "read"):
        raise FuzzyEmoError(f"expected a path or an open file, not {type(stream).__name__}.")
    held = io.BytesIO()
    try:
        while chunk := stream.read(limits.MB):
            held.write(chunk.encode() if isinstance(chunk, str) else chunk)
            if held.tell() > limits.MAX_PIPED_BYTES:
                raise FuzzyEmoError(
                    f"longer than the limit of {limits.MAX_PIPED_BYTES // limits.MB:,} MB for a "
                    "stream. Save it as a file, and name that."
                )
    except UnicodeError:
        raise FuzzyEmoError("is not in the encoding it was opened with. Open it as 'rb'.") from None
    return Content.holding(held.getvalue(), decoded=isinstance(chunk, str))


def _unpacked(packed: Content) -> Content:
    data = packed.read()
    size, used = 0, io.BytesIO(data)
    try:
        with gzip.GzipFile(fileobj=used) as stream:
            while chunk := stream.read(limits.MB):
                size += len(chunk)
                limits.check_unpacked(size, used.tell(), limits.MAX_UNPACKED_BYTES, _UNPACK)
    except (OSError, EOFError, zlib.error) as error:
        raise FuzzyEmoError(f"the gzip data is damaged ({error}). Pack it again.") from None
    return Content(lambda: cast("IO[bytes]", gzip.GzipFile(fileobj=io.BytesIO(data))), size)
