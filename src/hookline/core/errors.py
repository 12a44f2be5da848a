"""The ways a request can be refused. Each surface spells them in its own shape."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class HooklineError(Exception):
    """A refusal whose message is safe to show to the caller."""

    status = 500
    code = "internal"

    def __init__(self, message: str, *, field: str | None = None, code: str | None = None) -> None:
        super().__init__(f"{field}: {message}" if field else message)
        self.message = message
        self.field = field
        if code:
            self.code = code


class Malformed(HooklineError):
    status = 400
    code = "malformed"


class Unauthenticated(HooklineError):
    status = 401
    code = "unauthenticated"


class Forbidden(HooklineError):
    status = 403
    code = "forbidden"


class WrongTenant(Forbidden):
    code = "wrong_tenant"


class QuotaExceeded(Forbidden):
    code = "quota_exceeded"


class NotFound(HooklineError):
    status = 404
    code = "not_found"

    def __init__(self, noun: str, name: str) -> None:
        super().__init__(f"there is no {noun} {name[:300]!r}")
        self.noun = noun


class RequestTimeout(HooklineError):
    status = 408
    code = "request_timeout"


class Conflict(HooklineError):
    status = 409
    code = "conflict"


class TooLarge(HooklineError):
    status = 413
    code = "too_large"


class UnsupportedEncoding(HooklineError):
    status = 415
    code = "unsupported_encoding"


class Invalid(HooklineError):
    status = 422
    code = "invalid"


class TryLater(HooklineError):
    """The same request may succeed after `retry_after` seconds."""

    def __init__(self, message: str, retry_after: float = 1.0) -> None:
        super().__init__(message)
        self.retry_after = retry_after


class RateLimited(TryLater):
    status = 429
    code = "rate_limited"


class Unavailable(TryLater):
    status = 503
    code = "unavailable"


class Internal(HooklineError):
    """Stands in for an exception whose own text may say anything."""

    def __init__(self) -> None:
        super().__init__("something went wrong on the server; its log has the cause")


class ConfigError(HooklineError):
    """The installation cannot start as it is configured."""

    code = "config"


@contextmanager
def in_config(key: str) -> Iterator[None]:
    """Report a refusal as a mistake in the config file, with its field under `key`."""
    try:
        yield
    except HooklineError as error:
        raise ConfigError(error.message, field=f"{key}.{error.field}" if error.field else key) from None


def unknown(noun: str, name: str, known: Iterable[str]) -> str:
    """Say that `name` is not one of `known`, and which one was probably meant."""
    nearest = difflib.get_close_matches(name[:100], list(known), n=1, cutoff=0)
    hint = f"; did you mean {nearest[0]!r}?" if nearest else ""
    return f"unknown {noun} {name[:100]!r}{hint}"
