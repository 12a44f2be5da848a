"""Read a request's body within limits of size and time."""

import asyncio
from collections.abc import Mapping

from starlette.requests import ClientDisconnect
from starlette.types import Receive

from hookline.core.decoding import to_utf8
from hookline.core.errors import RequestTimeout, TooLarge, UnsupportedEncoding

# Room for what surrounds an event's data in a request.
ENVELOPE_BYTES = 64 * 1024


async def read_body(headers: Mapping[bytes, bytes], receive: Receive, limit: int, timeout: float) -> bytes:
    """Return the body as UTF-8. One past the limit is refused before it is read whole."""
    if headers.get(b"content-encoding", b"identity").lower() != b"identity":
        raise UnsupportedEncoding("a compressed body is not accepted; send it with no Content-Encoding")
    declared = int(headers.get(b"content-length", 0))
    chunks, size, more = [], 0, True
    try:
        async with asyncio.timeout(timeout):
            while more and max(declared, size) <= limit:
                message = await receive()
                if message["type"] != "http.request":
                    raise ClientDisconnect
                chunks.append(message.get("body", b""))
                size, more = size + len(chunks[-1]), message.get("more_body", False)
    except TimeoutError:
        raise RequestTimeout(f"the body did not arrive within {timeout:g} seconds") from None
    if max(declared, size) > limit:
        raise TooLarge(f"is larger than this route's limit of {limit} bytes", field="body")
    return to_utf8(b"".join(chunks))
