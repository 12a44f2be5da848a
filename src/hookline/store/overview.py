"""Reads across tenants, for the operator.

Every index starts with the tenant, so these probe it once per tenant: their cost grows with the number of tenants,
and not with history.
"""

from typing import Any

from sqlalchemy import Table, func, select, union_all

from hookline.core import ids
from hookline.core.model import Delivery
from hookline.core.paging import Page, Paging
from hookline.store import deliveries, tables
from hookline.store.database import Tx
from hookline.store.deliveries import STATUSES, DeliveryQuery
from hookline.store.pages import paged, within
from hookline.store.tables import tenants

_rows = tables.deliveries.c


def _holders(tx: Tx, table: Table, column: str, value: str | None) -> list[str]:
    """The tenants with a row that has `value`. As a scalar subquery, it cannot be planned as a scan."""
    if value is None:
        return []
    held = select(table.c.id).where(table.c.tenant_id == tenants.c.id, table.c[column] == value).limit(1)
    return list(tx.run(select(tenants.c.id).where(held.scalar_subquery().is_not(None))).scalars())


def tenant_of_delivery(tx: Tx, ref: str) -> str | None:
    return next(iter(_holders(tx, tables.deliveries, "id", ids.parse(ids.DELIVERY, ref))), None)


def tenant_of_endpoint(tx: Tx, ref: str) -> str | None:
    return next(iter(_holders(tx, tables.endpoints, "id", ids.parse(ids.ENDPOINT, ref))), None)


def _tenants_of_event(tx: Tx, ref: str) -> list[str]:
    by_id = _holders(tx, tables.events, "id", ids.parse(ids.EVENT, ref))
    return by_id or _holders(tx, tables.events, "external_id", ref)


def _newest_by_tenant(tx: Tx, query: DeliveryQuery, paging: Paging) -> list[tuple[str, str]]:
    """The tenants that can have a row on this page, each with the id of its newest one, newest first."""
    where = [_rows.tenant_id == tenants.c.id, *within(_rows.id, ids.DELIVERY, query.since, query.until)]
    if query.types:
        where.append(_rows.event_type.in_(query.types))
    if query.search:
        where.append(deliveries.id_starts_with(query.search.strip()))

    def newest(*more: Any) -> Any:
        first = paged(select(_rows.id).where(*where, *more), _rows.id, paging, ids.DELIVERY).limit(1)
        return select(tenants.c.id, first.scalar_subquery().label("newest"))

    by_status = [newest(_rows.status == status) for status in set(query.statuses or STATUSES)]
    found = union_all(*by_status if query.types or query.statuses else [newest()]).subquery()
    top = func.max(found.c.newest).label("top")
    ranked = select(found.c.id, top).group_by(found.c.id).order_by(top.desc().nulls_last()).limit(paging.limit + 1)
    return [(tenant_id, id_) for tenant_id, id_ in tx.run(ranked) if id_ is not None]


def page_of_deliveries(tx: Tx, query: DeliveryQuery, paging: Paging) -> Page[Delivery]:
    """Newest first. `query` names no endpoint, since that settles the tenant."""
    event = query.event or (query.search or "").strip()
    holders = _tenants_of_event(tx, event) if event else []
    candidates: list[tuple[str, str | None]] = [(tenant_id, None) for tenant_id in holders]
    if not holders and not query.event:
        candidates += _newest_by_tenant(tx, query, paging)
    found: list[Delivery] = []
    more = False
    for tenant_id, newest in candidates:
        if newest and len(found) == paging.limit and newest < found[-1].id:
            more = True
            break
        page = deliveries.page(tx, tenant_id, query, paging)
        merged = sorted([*found, *page.items], key=lambda delivery: delivery.id, reverse=True)
        found, more = merged[: paging.limit], more or len(merged) > paging.limit or page.next_cursor is not None
    return Page(found, found[-1].id if more else None)
