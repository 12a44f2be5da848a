"""Sources' health, and what a relay needs of the store. A `Lease` is the relay's credential."""

from collections.abc import Sequence

from msgspec import Struct

from hookline.core.errors import HooklineError
from hookline.core.model import Draft, Plan
from hookline.core.source_health import SourceHealth
from hookline.service.access import Caller, Need, authorise
from hookline.service.context import Part
from hookline.store import publishing, sources
from hookline.store.database import Tx
from hookline.store.opening import is_postgres
from hookline.store.publishing import Publication, Rules
from hookline.store.sources import Lease


class SourceStatus(Struct, frozen=True):
    name: str
    engine: str
    health: SourceHealth


class Sources(Part):
    async def statuses(self, caller: Caller) -> list[SourceStatus]:
        authorise(caller, Need.OBSERVE)
        known = await self._database.read(sources.health_of_all)
        return [
            SourceStatus(
                name, "postgresql" if is_postgres(values["url"]) else "sqlite", known.get(name, SourceHealth())
            )
            for name, values in sorted(self._settings.sources.items())
        ]

    async def take(self, caller: Caller, name: str, previous: Lease | None) -> Lease | None:
        """The right to relay a source, unless another node has it."""
        authorise(caller, Need.OPERATE)
        seconds, alone = self._settings.lease_seconds, not self._database.shared
        owner = previous.owner if previous else None
        return await self._database.write(lambda tx: sources.take(tx, name, seconds, owner, alone))

    async def report(self, lease: Lease, health: SourceHealth) -> None:
        """This renews the lease."""
        await self._database.write(lambda tx: sources.renew(tx, lease, self._settings.lease_seconds, health=health))

    async def release(self, lease: Lease) -> None:
        await self._database.write(lambda tx: sources.renew(tx, lease, -1))

    async def known_tenants(self, ids: Sequence[str]) -> set[str]:
        return await self._database.read(lambda tx: sources.known_tenants(tx, ids))

    async def refusals(self, drafts: Sequence[tuple[str, Draft]]) -> list[HooklineError | None]:
        return await self._database.read(lambda tx: sources.refusals(tx, drafts))

    async def publish(self, lease: Lease, publications: Sequence[Publication], receipt: str) -> None:
        """Store checked publications in their order, and the receipt for them, all or none.

        Separate commits could not keep the order: an earlier one might fail and a later one succeed.
        """
        # The writes have committed already, so a plan's rate could slow no one down by refusing them.
        rules = Rules(self._context.profiles, lambda _: Plan())

        def write(tx: Tx) -> None:
            sources.renew(tx, lease, self._settings.lease_seconds, receipt=receipt)
            for answer in publishing.publish(tx, publications, rules, self._now()) if publications else ():
                if isinstance(answer, HooklineError):
                    raise answer

        await self._database.write(write)
