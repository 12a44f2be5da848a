"""A client for Hookline's native API. Importing it loads no part of the server.

with Client("https://hooks.example.com", token) as hookline:
    hookline.publish("acme", "order.paid", {"total": 12})
"""

from hookline.client.calls import ApiError, Unreachable
from hookline.client.operations import Operations
from hookline.client.records import NewEvent
from hookline.client.transports import Awaiting, Blocking
from hookline.core.errors import HooklineError

__all__ = ["ApiError", "AsyncClient", "Client", "HooklineError", "NewEvent", "Unreachable"]


class Client(Operations, Blocking):
    """Each operation returns its result, and each list is an iterator. Threads may share one client."""


class AsyncClient(Operations, Awaiting):
    """Each operation is awaited, and each list is an async iterator."""
