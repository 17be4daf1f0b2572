"""Text files as people save them: with a byte-order mark, as UTF-16, with any line ends, gzipped."""

import codecs
import gzip
import zlib
from pathlib import Path

from federated_schema.errors import ConfigError

MAX_BYTES = 256_000_000
_CHUNK = 1 << 20
# UTF-32 comes first, as its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, max_bytes: int = MAX_BYTES) -> str:
    """The text of a file, with `\\n` line ends. `max_bytes` bounds its size after decompression."""
    data = bytearray()
    try:
        with path.open("rb") as file:
            stream = gzip.GzipFile(fileobj=file) if file.peek(2).startswith(b"\x1f\x8b") else file
            while chunk := stream.read(_CHUNK):
                data += chunk
                if len(data) > max_bytes:
                    raise ConfigError(f"the file is larger than the limit of {max_bytes:,} bytes", str(path))
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise ConfigError("the gzip file is damaged or cut short", str(path)) from None
    except OSError as error:
        raise ConfigError(f"cannot read the file: {error.strerror or error}", str(path)) from None
    return decode_text(data, str(path))


def decode_text(data: bytes | bytearray, name: str) -> str:
    """The text of a file's content; `name` stands for the file in messages."""
    encoding = detect_encoding(bytes(data[:4]))
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "ignore").count("\n") + 1
        raise ConfigError(f"the text is not valid {encoding.upper()}; save the file as UTF-8", name, line) from None
    # Files that were joined, or saved twice, carry more than one mark.
    return text.lstrip("\ufeff").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def detect_encoding(head: bytes) -> str:
    """The codec for a file that starts with these four bytes. Legacy code pages are never guessed."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if head[:2].count(0) == 1:
        return "utf-16-le" if head[0] else "utf-16-be"
    return "utf-8"
