from typing import Any

from fastapi import APIRouter, Response
from pydantic import Field

from hookline.api.auth import AnyCaller, ServiceDep
from hookline.api.shapes import Body, Listing, PagingDep, Reply, Time
from hookline.service.catalogue import EventTypeFields

router = APIRouter(prefix="/v1/event-types", tags=["catalogue"])


class EventTypeBody(Body):
    description: str = ""
    schema_: Any = Field(None, alias="schema", description="A JSON Schema that `data` must meet when published.")
    example: Any = None
    internal: bool = Field(False, description="An internal type is never delivered.")
    archived: bool = False
    deprecated: bool = False
    metadata: dict[str, Any] = {}


class EventType(Reply):
    type: str
    description: str
    schema_: Any = Field(alias="schema")
    example: Any
    internal: bool
    archived: bool
    deprecated: bool
    metadata: dict[str, Any]
    created_at: Time
    updated_at: Time


@router.put("/{type:path}", responses={201: {"model": EventType}})
async def put_event_type(
    type: str, caller: AnyCaller, service: ServiceDep, response: Response, body: EventTypeBody | None = None
) -> EventType:
    """Add a type, or change the fields that are given."""
    entry, created = await service.catalogue.put(caller, type, EventTypeFields(**body.given() if body else {}))
    response.status_code = 201 if created else 200
    return EventType.of(entry)


@router.get("")
async def list_event_types(
    caller: AnyCaller, service: ServiceDep, paging: PagingDep, archived: bool = False
) -> Listing[EventType]:
    """By name. `archived` includes the archived types."""
    return Listing[EventType].from_page((await service.catalogue.page(caller, paging, archived)).map(EventType.of))


@router.get("/{type:path}")
async def get_event_type(type: str, caller: AnyCaller, service: ServiceDep) -> EventType:
    return EventType.of(await service.catalogue.get(caller, type))


@router.delete("/{type:path}", status_code=204)
async def delete_event_type(type: str, caller: AnyCaller, service: ServiceDep) -> None:
    await service.catalogue.delete(caller, type)
