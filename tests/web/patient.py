"""httpx's one-off requests, without the five seconds after which they would give up on a busy machine."""

from functools import partial

import httpx

delete, get, options, post, request = (
    partial(send, timeout=60) for send in (httpx.delete, httpx.get, httpx.options, httpx.post, httpx.request)
)
