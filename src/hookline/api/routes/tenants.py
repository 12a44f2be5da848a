from fastapi import APIRouter, Response
from pydantic import Field

from hookline.api.auth import AnyCaller, ServiceDep
from hookline.api.shapes import TENANT, Body, Listing, PagingDep, Reply, Time
from hookline.service.tenants import TenantFields

router = APIRouter(tags=["tenants"])


class TenantBody(Body):
    name: str = ""
    plan: str | None = None
    external_id: str | None = Field(None, description="A second, changeable id of the caller's own.")
    metadata: dict[str, str] = {}
    rate_limit: float | None = Field(None, description="The default `rate_limit` of this tenant's endpoints.")


class Tenant(Reply):
    id: str
    name: str
    plan: str | None
    external_id: str | None
    metadata: dict[str, str]
    rate_limit: float | None
    created_at: Time
    updated_at: Time


@router.put(TENANT, responses={201: {"model": Tenant}})
async def put_tenant(
    tenant: str, caller: AnyCaller, service: ServiceDep, response: Response, body: TenantBody | None = None
) -> Tenant:
    """Create a tenant, or change the fields that are given."""
    saved, created = await service.tenants.put(caller, tenant, TenantFields(**body.given() if body else {}))
    response.status_code = 201 if created else 200
    return Tenant.of(saved)


@router.get("/v1/tenants")
async def list_tenants(
    caller: AnyCaller, service: ServiceDep, paging: PagingDep, q: str | None = None
) -> Listing[Tenant]:
    """`q` looks for text in the id or the name."""
    return Listing[Tenant].from_page((await service.tenants.page(caller, paging, q)).map(Tenant.of))


@router.get(TENANT)
async def get_tenant(tenant: str, caller: AnyCaller, service: ServiceDep) -> Tenant:
    return Tenant.of(await service.tenants.get(caller, tenant))


@router.delete(TENANT, status_code=204)
async def delete_tenant(tenant: str, caller: AnyCaller, service: ServiceDep) -> None:
    """Delete a tenant with its keys, endpoints and history."""
    await service.tenants.delete(caller, tenant)
