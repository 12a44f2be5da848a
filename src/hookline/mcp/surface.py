"""The `/mcp` route."""

import asyncio
from importlib import import_module

from fastapi import APIRouter, Response

from hookline.api import problems
from hookline.api.auth import KeyCaller, ServiceDep
from hookline.api.routes.gate import GateDep
from hookline.api.surface import Surface
from hookline.service import Service

router = APIRouter()


@router.post("/mcp", include_in_schema=False)
async def call_mcp(caller: KeyCaller, service: ServiceDep, gate: GateDep) -> Response:
    """It takes no cookie, so a page in the operator's browser cannot call a tool."""
    # In a thread, so that deliveries go on while the first call loads the SDK.
    await asyncio.to_thread(import_module, "hookline.mcp.http")
    from hookline.mcp.http import Exchange

    return Exchange(service, gate, caller)


def surfaces(service: Service) -> list[Surface]:
    """None if the operator has switched it off."""
    surface = Surface("mcp", ["/mcp"], router, problems.render)
    return [] if surface.name in service.context.settings.disabled_surfaces else [surface]
