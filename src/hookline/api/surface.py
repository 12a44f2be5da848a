"""A surface: a family of routes with its own paths and its own shape of error."""

from collections.abc import Callable, Sequence
from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass
from typing import Literal

from fastapi import APIRouter, Response

from hookline.core.errors import HooklineError

# What a repeated Idempotency-Key does on a POST. "refuse" answers 409 if the request differs, and "repeat" gives
# the first answer whatever the body.
Repeats = Literal["refuse", "repeat"]


def joined(*routers: APIRouter) -> APIRouter:
    """One router with all their routes. Unlike `include_router` it builds no route again, which speeds the start."""
    router = APIRouter()
    router.routes += [route for each in routers for route in each.routes]
    return router


@dataclass(frozen=True)
class Surface:
    name: str
    # A request belongs to the surface with the longest prefix of its path.
    prefixes: Sequence[str]
    router: APIRouter
    render_error: Callable[[HooklineError], Response]
    # Given a path. None leaves the key to the route, or ignores it.
    repeats: Callable[[str], Repeats | None] = lambda _: None
    # Given a path: whether its body holds an event's data, which is never parsed, and so may have any number of values.
    carries_event: Callable[[str], bool] = lambda _: False
    # Entered while the server runs.
    lifespan: Callable[[], AbstractAsyncContextManager[object]] | None = None
