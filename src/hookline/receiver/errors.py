"""The three ways in which receiving a delivery can fail."""

from typing import Literal

Reason = Literal["malformed", "stale", "unknown_key", "mismatch", "unexpected"]


class VerificationError(Exception):
    """The request is not a genuine, recent delivery. Answer 400.

    Nothing else is raised for a bad request, whatever its headers and body hold. The message repeats none of them.
    """

    def __init__(self, reason: Reason, message: str) -> None:
        super().__init__(reason, message)
        self.reason = reason

    def __str__(self) -> str:
        return str(self.args[1])


class FetchError(Exception):
    """The JWKS or a thin payload could not be fetched. Answer 5xx, so that the delivery is retried."""


class HandlerError(ExceptionGroup[Exception]):
    """At least one handler failed, and `exceptions` has each failure. Answer 5xx, so that the delivery is retried."""
