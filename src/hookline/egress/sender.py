"""Send one request to a checked address, and say what came of it."""

import asyncio
import socket
import ssl
import time
from contextvars import ContextVar
from functools import lru_cache
from pathlib import Path

import aiohttp
import certifi
from aiohttp.abc import AbstractResolver, ResolveResult
from aiohttp.http import HttpProcessingError
from msgspec import Struct
from msgspec.structs import replace
from yarl import URL

from hookline.core.errors import ConfigError, Invalid
from hookline.core.model import ErrorType, Headers, Outcome, Request
from hookline.core.names import storable
from hookline.core.urls import Target
from hookline.egress.guard import Guard, Unresolved

_KEEP_ALIVE_SECONDS = 30
_MAX_HEADER_TEXT = 4096
_MAX_ERROR_TEXT = 500
_CLOSED = (aiohttp.ServerDisconnectedError, aiohttp.ClientOSError, aiohttp.ClientConnectionResetError)


class _Exchange(Struct, gc=False):
    """How far one request has got."""

    resolving: bool = False
    dialled: bool = False
    status_code: int | None = None
    headers: Headers = ()
    body: bytes = b""


_exchange: ContextVar[_Exchange] = ContextVar("exchange")


def _new_socket(address: aiohttp.AddrInfoType) -> socket.socket:
    _exchange.get().dialled = True
    return socket.socket(*address[:3])


class _GuardedResolver(AbstractResolver):
    """aiohttp connects to what this gives, so no second look-up can lead elsewhere."""

    def __init__(self, guard: Guard) -> None:
        self._guard = guard

    async def resolve(
        self, host: str, port: int = 0, family: socket.AddressFamily = socket.AF_INET
    ) -> list[ResolveResult]:
        return [
            ResolveResult(
                hostname=host,
                host=str(address),
                port=port,
                family=socket.AF_INET if address.version == 4 else socket.AF_INET6,
                proto=0,
                flags=socket.AI_NUMERICHOST | socket.AI_NUMERICSERV,
            )
            for address in await self._guard.addresses(host)
        ]

    async def close(self) -> None:
        """It holds nothing."""


def tls_context(ca_file: Path | None) -> ssl.SSLContext:
    context = ssl.create_default_context()
    # Python 3.13 made this a default. It refuses certificates that browsers and older Pythons accept.
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    context.set_alpn_protocols(["http/1.1"])
    if not context.cert_store_stats()["x509_ca"]:
        context.load_verify_locations(certifi.where())
    if ca_file:
        try:
            context.load_verify_locations(ca_file)
        except OSError as error:
            raise ConfigError(f"{ca_file} holds no usable certificate: {error}", field="ca_file") from None
    return context


@lru_cache(maxsize=8192)
def _url(target: Target) -> URL:
    return URL(f"{target.scheme}://{target.authority}{target.path_and_query}", encoded=True)


class Sender:
    def __init__(self, guard: Guard, tls: ssl.SSLContext, max_response_bytes: int, proxy: str | None = None) -> None:
        self._guard = guard
        self._tls = tls
        self._max_response_bytes = max_response_bytes
        self._proxy = proxy
        self._pooled = self._session(keepalive_timeout=_KEEP_ALIVE_SECONDS)
        self._fresh = self._session(force_close=True)

    def _session(self, keepalive_timeout: float | None = None, force_close: bool = False) -> aiohttp.ClientSession:
        connector = aiohttp.TCPConnector(
            limit=0,
            ssl=self._tls,
            # With a proxy, the only name that aiohttp resolves is the proxy's, which is the operator's own.
            resolver=None if self._proxy else _GuardedResolver(self._guard),
            use_dns_cache=False,
            keepalive_timeout=keepalive_timeout,
            force_close=force_close,
            socket_factory=_new_socket,
        )
        return aiohttp.ClientSession(
            connector=connector,
            proxy=self._proxy,
            cookie_jar=aiohttp.DummyCookieJar(),
            auto_decompress=False,
            skip_auto_headers=("Accept-Encoding",),
            timeout=aiohttp.ClientTimeout(),
            read_bufsize=16 * 1024,
        )

    async def send(self, request: Request, timeout: float) -> Outcome:
        """Never raises. Once a status has arrived it stands, whatever becomes of the body."""
        started, exchange = time.monotonic(), _Exchange()
        _exchange.set(exchange)
        error_type, message = None, None
        try:
            async with asyncio.timeout(timeout):
                await self._send(request, exchange)
        except Exception as error:
            if exchange.status_code is None:
                error_type, message = _describe(error, exchange, timeout)
                message = storable(message[:_MAX_ERROR_TEXT])
        duration_ms = round((time.monotonic() - started) * 1000)
        return Outcome(duration_ms, exchange.status_code, exchange.headers, exchange.body, error_type, message)

    async def _send(self, request: Request, exchange: _Exchange) -> None:
        target = self._guard.target(request.url)
        headers, server_name = request.headers, None
        if target.address is None:
            exchange.resolving = True
            addresses = await self._guard.addresses(target.host)
            exchange.resolving = False
            if self._proxy:
                # The proxy is given the checked address, so that it does not resolve the name itself.
                headers = (("Host", target.authority), *headers)
                server_name = target.host.rstrip(".") if target.scheme == "https" else None
                target = replace(target, host=str(min(addresses, key=lambda address: address.version)))

        for session in (self._pooled, self._fresh):
            try:
                response = await session.post(
                    _url(target), data=request.body, headers=headers, allow_redirects=False, server_hostname=server_name
                )
                break
            except _CLOSED:
                # Only a kept-alive connection that the receiver had closed meanwhile earns a second try.
                if exchange.dialled or session is self._fresh:
                    raise
        try:
            exchange.status_code, exchange.headers = response.status, _kept_headers(response)
            while not response.content.at_eof() and (room := self._max_response_bytes - len(exchange.body)) > 0:
                exchange.body += await response.content.read(room)
        finally:
            # This closes the connection if some of the body is unread.
            response.release()

    async def close(self) -> None:
        await self._pooled.close()
        await self._fresh.close()


def _kept_headers(response: aiohttp.ClientResponse) -> Headers:
    kept, room = [], _MAX_HEADER_TEXT
    for name, value in response.headers.items():
        if len(name) + len(value) <= room:
            room -= len(name) + len(value)
            kept.append((str.__str__(name), storable(value)))
    return tuple(kept)


def _describe(error: Exception, exchange: _Exchange, timeout: float) -> tuple[ErrorType, str]:
    match error:
        case Invalid():
            return "blocked", error.message
        case Unresolved():
            return "dns", str(error)
        case TimeoutError():
            if exchange.resolving:
                return "dns", f"the name was not resolved within {timeout:g} s"
            return "timeout", f"no answer within {timeout:g} s"
        case aiohttp.ClientConnectorCertificateError():
            cause = error.certificate_error
            return "tls", f"the certificate was refused: {getattr(cause, 'verify_message', None) or cause}"
        case aiohttp.ClientSSLError():
            return "tls", f"the handshake failed: {getattr(error.os_error, 'reason', None) or error.os_error}"
        case aiohttp.ClientHttpProxyError():
            return "connect", f"the proxy answered {error.status}"
        case aiohttp.ClientProxyConnectionError():
            return "connect", "the proxy cannot be reached"
        case aiohttp.ClientConnectorError():
            cause = error.os_error
            return "connect", f"cannot connect to {error.host}:{error.port}: {cause.strerror or type(cause).__name__}"
        case aiohttp.ClientResponseError() | HttpProcessingError():
            return "protocol", f"the answer is not HTTP: {' '.join(error.message.split())}"
        case aiohttp.ClientConnectionError() | OSError():
            return "network", f"the connection broke: {str(error) or type(error).__name__}"
    return "unknown", f"{type(error).__name__}: {error}"
