"""Successful replies: small ones whole, large ones in chunks."""

import asyncio
import string
from collections.abc import AsyncIterator, Iterable, Iterator, Sequence
from itertools import chain, islice
from urllib.parse import quote

import orjson
from starlette.responses import Response, StreamingResponse

from mediator.web.negotiation import MEDIA_TYPES

EXPOSED_HEADERS = ("Mediator-Complete", "Mediator-Warning", "Mediator-More", "Mediator-Unmatched")

# Proxies refuse a reply whose head passes 4 kB.
_MOST_VALUES = 5
_LONGEST_VALUE = 240
_PLAIN_IN_HEADER = string.punctuation.replace("%", "").replace(",", "") + " "
_CHUNKS_SENT_WHOLE = 6


def json_reply(document: object, media_type: str = "application/json", status: int = 200) -> Response:
    return Response(orjson.dumps(document), status, media_type=media_type)


def chunked_reply(chunks: Iterator[bytes], format: str) -> Response:
    """An answer that is already complete, so that its status can never turn out wrong."""
    first = list(islice(chunks, _CHUNKS_SENT_WHOLE))
    headers = {"Vary": "Accept"}
    if len(first) < _CHUNKS_SENT_WHOLE:
        return Response(b"".join(first), headers=headers, media_type=MEDIA_TYPES[format])
    return StreamingResponse(_taking_turns(chain(first, chunks)), headers=headers, media_type=MEDIA_TYPES[format])


def mark_completeness(response: Response, complete: bool, warnings: Sequence[str]) -> None:
    response.headers["Mediator-Complete"] = str(complete).lower()
    add_texts(response, "Mediator-Warning", warnings)


def add_texts(response: Response, name: str, texts: Iterable[str]) -> None:
    """One header for each text, percent-encoded so that no text can end its header."""
    for text in islice(dict.fromkeys(texts), _MOST_VALUES):
        text = text[:_LONGEST_VALUE]
        while len(value := quote(text.strip(), _PLAIN_IN_HEADER, errors="replace")) > _LONGEST_VALUE:
            text = text[: len(text) * 3 // 4]
        response.headers.append(name, value)


async def _taking_turns(chunks: Iterable[bytes]) -> AsyncIterator[bytes]:
    for chunk in chunks:
        yield chunk
        # Writing to a fast client never waits, and would keep every other request from its turn.
        await asyncio.sleep(0)
