"""Reads RDF files into a store. The content tells compression, encoding and syntax, as names often mislead."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import IO, cast

from pyoxigraph import DefaultGraph, NamedNode, Quad, RdfFormat, Store

from federated_schema.textfile import detect_encoding
from mediator.endpoints.rdf_checks import check_json, check_xml
from mediator.errors import ConfigError

_HEAD_BYTES = 64 * 1024
_BLOCK_BYTES = 256 * 1024
_DECOMPRESSORS: dict[bytes, Callable[[IO[bytes]], io.BufferedIOBase]] = {
    b"\x1f\x8b": lambda file: gzip.GzipFile(fileobj=file),
    b"BZh": bz2.BZ2File,
    b"\xfd7zXZ": lzma.LZMAFile,
}
_XML = re.compile(r"\s*<(?:\?xml|!--|!DOCTYPE\s|[\w:.-]+\s+[\w:.-]+\s*=)")
_XML_ENCODING = re.compile(r"""^(\s*<\?xml[^>]*?)\s+encoding\s*=\s*["']([\w.-]+)["']""")
_SINGLE_QUOTED_ENTITY = re.compile(r"""(<!ENTITY\s+\S+\s+)'([^'"]*)'""")
_HTML = re.compile(r"\s*<(?:!doctype html|html[\s>])", re.IGNORECASE)
_JSON = re.compile(r'\s*(?:\{\s*["}]|\[\s*(?:\{|\]\s*$))')
_NODE = r"(?:<[^>\s]*>|_:\S+)"
_QUAD = re.compile(
    rf'^{_NODE} +<[^>\s]*> +(?:{_NODE}|"(?:[^"\\\n]|\\.)*"(?:@[\w-]+|\^\^<[^>\s]*>)?) +{_NODE} *\.\s*$', re.MULTILINE
)
_PLACE = re.compile(r"^Parser error (?:at|between) line \d+[^:]*: ")


class _Text(io.RawIOBase):
    """A file's text from its start, as Oxigraph wants it: UTF-8, with no byte-order mark."""

    def __init__(self, stream: io.BufferedIOBase, encoding: str, on_read: Callable[[], None]) -> None:
        stream.seek(0)
        # Line ends within long strings are data, unless the whole file was saved with CRLF.
        crlf = "\r" in stream.read(_HEAD_BYTES).decode(encoding, "ignore").partition("\n")[0]
        stream.seek(0)
        self._stream, self._on_read = stream, on_read
        self._decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)(), translate=crlf)
        self.head = self._decode().lstrip("\ufeff")
        self._block = io.BytesIO((_plain_prolog(self.head) if _XML.match(self.head) else self.head).encode())
        # The XML and JSON-LD parsers seldom say where a mistake is, so they get a line at a time.
        self.line: int | None = None

    def read(self, size: int | None = -1) -> bytes:
        if not (data := self._take(size)):
            self._block = io.BytesIO(self._decode().encode())
            self._on_read()
            data = self._take(size)
        return data

    def _take(self, size: int | None) -> bytes:
        if self.line is None:
            return self._block.read(size)
        data = self._block.readline(size)
        self.line += data.endswith(b"\n")
        return data

    def _decode(self) -> str:
        data = self._stream.read(_BLOCK_BYTES)
        return self._decoder.decode(data, final=len(data) < _BLOCK_BYTES)


def load_file(store: Store, path: Path, on_read: Callable[[int], None]) -> None:
    """Add a file's triples under fresh blank nodes. `on_read` hears how many of its bytes are read so far."""
    try:
        with path.open("rb") as file:
            stream = _decompressed(file, path)
            try:
                encoding = _encoding(stream.read(_HEAD_BYTES), path)
            except OSError:  # bz2 has no error of its own
                raise EOFError from None
            try:
                _load(store, path, lambda: _Text(stream, encoding, lambda: on_read(file.tell())))
            except UnicodeError:
                cause = f"the text is not valid {encoding.upper()}; save the file as UTF-8"
                raise ConfigError(cause, str(path), _first_undecodable_line(stream, encoding)) from None
    except (gzip.BadGzipFile, EOFError, zlib.error, lzma.LZMAError):
        raise ConfigError("the compressed file is damaged or cut short", str(path)) from None


def _load(store: Store, path: Path, open_text: Callable[[], _Text]) -> None:
    text = open_text()
    syntax = _syntax(text.head, path)
    if syntax in (RdfFormat.RDF_XML, RdfFormat.JSON_LD):
        check = check_xml if syntax == RdfFormat.RDF_XML else check_json
        check(iter(lambda: text.read(_BLOCK_BYTES), b""), path)
        text = open_text()
        text.line = 0
    try:
        store.bulk_load(cast(IO[bytes], text), syntax, base_iri=path.absolute().as_uri())
    except SyntaxError as error:
        if "remote context" in error.msg:
            cause = "a JSON-LD @context in another document is never fetched; write it into the file"
            raise ConfigError(cause, str(path)) from None
        column = f"column {error.offset}: " if error.offset else ""
        raise ConfigError(column + _PLACE.sub("", error.msg), str(path), error.lineno or text.line or None) from None
    except MemoryError:
        raise ConfigError("a single term is larger than 16 MB; perhaps a quote is not closed", str(path)) from None


def fill_default_graph(store: Store, graphs: Sequence[str] = ()) -> None:
    """Make the default graph the union of all graphs, or of `graphs`.

    The triples are copied, as Oxigraph's own union gives a triple once for each graph that holds it.
    """
    chosen = list(store.named_graphs())
    if graphs:
        chosen = [graph for graph in chosen if graph.value in graphs and isinstance(graph, NamedNode)]
        if missing := set(graphs) - {graph.value for graph in chosen}:
            raise ConfigError(f"`graphs` names <{min(missing)}>, but the endpoint's files hold no such graph")
        store.clear_graph(DefaultGraph())
    if chosen:
        quads = (quad for graph in chosen for quad in store.quads_for_pattern(None, None, None, graph))
        store.bulk_extend(Quad(quad.subject, quad.predicate, quad.object) for quad in quads)


def _decompressed(file: io.BufferedReader, path: Path) -> io.BufferedIOBase:
    magic = file.peek(8)
    if magic.startswith(b"PK\x03\x04"):
        raise ConfigError("this is a zip archive; unpack it and list the RDF files in it", str(path))
    return next((opener(file) for mark, opener in _DECOMPRESSORS.items() if magic.startswith(mark)), file)


def _encoding(start: bytes, path: Path) -> str:
    declared = _XML_ENCODING.match(start.decode("latin-1"))
    # An editor that saves as UTF-8 leaves a declaration of UTF-16 as it was.
    if not declared or declared[2].lower().startswith("utf"):
        return detect_encoding(start[:4])
    try:
        b" ".decode(declared[2])
    except (LookupError, UnicodeError):
        raise ConfigError(f"unknown encoding {declared[2]}; save the file as UTF-8", str(path), 1) from None
    return declared[2]


def _plain_prolog(xml: str) -> str:
    """Oxigraph reads no declared encoding but UTF-8, and no entity in single quotes."""
    return _SINGLE_QUOTED_ENTITY.sub(r'\1"\2"', _XML_ENCODING.sub(r"\1", xml, count=1))


def _syntax(head: str, path: Path) -> RdfFormat:
    if _HTML.match(head):
        raise ConfigError("this is a web page, not RDF; perhaps a download went wrong", str(path))
    if _XML.match(head):
        return RdfFormat.RDF_XML
    if _JSON.match(head):
        return RdfFormat.JSON_LD
    if {".nq", ".nquads"} & set(path.suffixes) or _QUAD.search(head):
        return RdfFormat.N_QUADS
    return RdfFormat.TRIG  # which includes Turtle and N-Triples


def _first_undecodable_line(stream: io.BufferedIOBase, encoding: str) -> int | None:
    stream.seek(0)
    lines = io.TextIOWrapper(cast(IO[bytes], stream), encoding, errors="replace")
    return next((number for number, line in enumerate(lines, 1) if "\ufffd" in line), None)
