"""For the receiving side: verify a delivery of any profile, read its events, and hand them to handlers.

Importing this loads nothing of the server. `docs/receiving.md` is the guide.
"""

from hookline.core.errors import ConfigError
from hookline.receiver.errors import FetchError, HandlerError, VerificationError
from hookline.receiver.model import Change, Delivery, Event
from hookline.receiver.receiving import Receiver

__all__ = [
    "Change",
    "ConfigError",
    "Delivery",
    "Event",
    "FetchError",
    "HandlerError",
    "Receiver",
    "VerificationError",
]
