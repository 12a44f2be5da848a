"""Endpoints. An endpoint leaves the service with no secret in it and its header values masked."""

from collections.abc import Callable, Collection, Mapping, Sequence

import msgspec
from msgspec import UNSET, Struct, UnsetType
from msgspec.structs import replace

from hookline.core import ids, samples, signing
from hookline.core.errors import Conflict, Invalid
from hookline.core.headers import MASK, is_credential
from hookline.core.model import Action, Attempt, Delivery, Draft, Endpoint, EndpointStatus, Secret, Tenant
from hookline.core.paging import Page, Paging
from hookline.core.profile import Profile
from hookline.core.times import DAY
from hookline.service import endpoint_checks as checks
from hookline.service.access import Caller, Need, authorise
from hookline.service.context import Fields, Part
from hookline.store import endpoints, purges, registry, stats, tenants
from hookline.store.database import Tx
from hookline.store.stats import EndpointStats, SpanCounts

MAX_OVERLAP = 7 * DAY
DISABLED_BY_HAND = "Disabled on request."


class EndpointFields(Fields, frozen=True, kw_only=True):
    url: str | UnsetType = UNSET
    name: str | UnsetType = UNSET
    profile: str | UnsetType = UNSET
    external_id: str | UnsetType | None = UNSET
    former_id: str | UnsetType | None = UNSET
    metadata: dict[str, str] | UnsetType = UNSET
    event_types: tuple[str, ...] | UnsetType | None = UNSET
    scopes: tuple[str, ...] | UnsetType | None = UNSET
    actions: tuple[Action, ...] | UnsetType | None = UNSET
    source: str | UnsetType | None = UNSET
    filter: str | UnsetType | None = UNSET
    # The whole set. A value of `MASK` keeps the one stored under that name.
    headers: dict[str, str] | UnsetType = UNSET
    # Replaces the secret at once.
    secret: str | UnsetType | None = UNSET
    retry_schedule: tuple[float, ...] | UnsetType | None = UNSET
    timeout: float | UnsetType | None = UNSET
    rate_limit: float | UnsetType | None = UNSET
    max_in_flight: int | UnsetType | None = UNSET
    ordered: bool | UnsetType = UNSET
    status: EndpointStatus | UnsetType = UNSET
    disabled_reason: str | UnsetType | None = UNSET


class Saved(Struct, frozen=True):
    """An endpoint, with what its receiver verifies with if that was set just now."""

    endpoint: Endpoint
    secret: str | None


def redact(endpoint: Endpoint) -> Endpoint:
    return replace(endpoint, secrets=(), headers=dict.fromkeys(endpoint.headers, MASK))


class Endpoints(Part):
    async def create(
        self, caller: Caller, tenant_id: str, fields: EndpointFields, catalogued_only: bool = False
    ) -> Saved:
        """`catalogued_only` refuses event types that the catalogue does not have."""
        authorise(caller, Need.MANAGE, tenant_id)
        if fields.url is UNSET:
            raise Invalid("is required", field="url")
        await self._context.guard.check(fields.url)
        now = self._now()
        blank = Endpoint(
            id=ids.new(ids.ENDPOINT, now),
            tenant_id=tenant_id,
            profile=self._settings.default_profile,
            url=fields.url,
            created_at=now,
            updated_at=now,
        )
        new, secret = self._apply(blank, fields, is_new=True)

        def store(tx: Tx) -> Endpoint:
            self._admit(tx, tenants.get(tx, tenant_id, lock=True), new, None, catalogued_only)
            return endpoints.insert(tx, new)

        return Saved(redact(await self._database.write(store)), secret)

    async def update(
        self, caller: Caller, tenant_id: str, ref: str, fields: EndpointFields, catalogued_only: bool = False
    ) -> Saved:
        authorise(caller, Need.MANAGE, tenant_id)
        if fields.url is not UNSET:
            await self._context.guard.check(fields.url)
        return await self._change(tenant_id, ref, lambda old: self._apply(old, fields), catalogued_only)

    async def merge_headers(self, caller: Caller, tenant_id: str, ref: str, changes: Mapping[str, str | None]) -> None:
        """Set some custom headers and keep the others. None removes one."""
        authorise(caller, Need.MANAGE, tenant_id)
        named = {name.lower() for name in changes}

        def merged(old: Endpoint) -> tuple[Endpoint, str | None]:
            kept = {name: value for name, value in old.headers.items() if name.lower() not in named}
            added = {name: value for name, value in changes.items() if value is not None}
            return self._apply(old, EndpointFields(headers=kept | added))

        await self._change(tenant_id, ref, merged)

    async def enable(self, caller: Caller, tenant_id: str, ref: str) -> Endpoint:
        """Resume the deliveries that were held. Events published meanwhile are sent only by a replay."""
        return (await self.update(caller, tenant_id, ref, EndpointFields(status="active"))).endpoint

    async def disable(self, caller: Caller, tenant_id: str, ref: str, reason: str | None = None) -> Endpoint:
        fields = EndpointFields(status="disabled", disabled_reason=reason or DISABLED_BY_HAND)
        return (await self.update(caller, tenant_id, ref, fields)).endpoint

    async def rotate_secret(
        self, caller: Caller, tenant_id: str, ref: str, secret: str | None = None, overlap: float | None = None
    ) -> Saved:
        """The old secret goes on signing for `overlap` seconds, or by default for as long as the profile says."""
        authorise(caller, Need.MANAGE, tenant_id)
        if overlap is not None and not 0 <= overlap <= MAX_OVERLAP:
            raise Invalid(f"must be from 0 to {MAX_OVERLAP} seconds", field="overlap")

        def rotated(old: Endpoint) -> tuple[Endpoint, str | None]:
            profile = self._context.profile(old.profile)
            if profile.secret.kind == "server":
                raise Conflict(f"the {profile.name} profile signs with the server's key, which the operator rotates")
            if overlap and not profile.secret.rotation_overlap:
                raise Invalid(f"the {profile.name} profile carries one signature, so it must be 0", field="overlap")
            stored, shown = _new_secret(profile, secret)
            seconds = profile.secret.rotation_overlap if overlap is None else overlap
            return replace(old, secrets=signing.rotate(old.secrets, stored, seconds, self._now())), shown

        return await self._change(tenant_id, ref, rotated)

    async def _change(
        self,
        tenant_id: str,
        ref: str,
        change: Callable[[Endpoint], tuple[Endpoint, str | None]],
        catalogued_only: bool = False,
    ) -> Saved:
        def store(tx: Tx) -> Saved:
            tenant = tenants.get(tx, tenant_id, lock=True)
            old = endpoints.get(tx, tenant_id, ref)
            new, secret = change(old)
            self._admit(tx, tenant, new, old, catalogued_only)
            forgive = new.url != old.url or (old.status, new.status) == ("disabled", "active")
            return Saved(redact(endpoints.save(tx, new, self._now(), forgive)), secret)

        return await self._database.write(store)

    def _apply(self, old: Endpoint, fields: EndpointFields, is_new: bool = False) -> tuple[Endpoint, str | None]:
        given = fields.given()
        secret = given.pop("secret", None)
        new = replace(old, **given)
        stored = {name.lower(): value for name, value in old.headers.items()}
        headers = {name: stored.get(name.lower(), MASK) if v == MASK else v for name, v in new.headers.items()}
        reason = new.disabled_reason or DISABLED_BY_HAND if new.status == "disabled" else None
        new = replace(new, url=new.url.strip(), headers=headers, disabled_reason=reason)
        profile = self._context.profile(new.profile)
        checks.check_settings(new, profile, self._settings)

        if secret is None and not is_new and self._keeps_secret(old, profile):
            return new, None
        if profile.secret.kind == "server" and secret is None:
            return replace(new, secrets=()), None
        kept, shown = _new_secret(profile, secret)
        return replace(new, secrets=(Secret(kept),)), shown

    def _keeps_secret(self, old: Endpoint, profile: Profile) -> bool:
        former = self._context.profile(old.profile)
        if former.changes.group != profile.changes.group:
            cause = f"{former.name} and {profile.name} group changes differently; create a new endpoint instead"
            raise Invalid(cause, field="profile")
        before, after = (
            (
                p.secret.kind,
                p.secret.prefix,
                p.secret.pattern,
                [signing.is_private_key(p, s.value) for s in old.secrets],
            )
            for p in (former, profile)
        )
        return before == after and (len(old.secrets) < 2 or bool(profile.secret.rotation_overlap))

    def _admit(self, tx: Tx, tenant: Tenant, new: Endpoint, old: Endpoint | None, catalogued_only: bool) -> None:
        if new.event_types and (old is None or new.event_types != old.event_types):
            checks.check_event_types(tx, new.event_types, catalogued_only)
        checks.check_fits(tx, new, old, self._context.profile(new.profile), self._context.plan_of(tenant.plan))

    async def _read(self, caller: Caller, need: Need, tenant_id: str, ref: str) -> Endpoint:
        authorise(caller, need, tenant_id)
        return await self._database.read(lambda tx: endpoints.get(tx, tenant_id, ref))

    async def get(self, caller: Caller, tenant_id: str, ref: str) -> Endpoint:
        return redact(await self._read(caller, Need.READ, tenant_id, ref))

    async def by_ids(self, caller: Caller, tenant_id: str, endpoint_ids: Collection[str]) -> dict[str, Endpoint]:
        authorise(caller, Need.READ, tenant_id)
        found = await self._database.read(lambda tx: endpoints.by_ids(tx, tenant_id, endpoint_ids))
        return {endpoint.id: redact(endpoint) for endpoint in found}

    async def page(
        self,
        caller: Caller,
        tenant_id: str,
        paging: Paging,
        profile: str | None = None,
        source: str | None = None,
        status: EndpointStatus | None = None,
    ) -> Page[Endpoint]:
        authorise(caller, Need.READ, tenant_id)

        def read(tx: Tx) -> Page[Endpoint]:
            tenants.get(tx, tenant_id)
            return endpoints.page(tx, tenant_id, paging, profile=profile, source=source, status=status)

        return (await self._database.read(read)).map(redact)

    async def read_secret(self, caller: Caller, tenant_id: str, ref: str) -> str:
        endpoint = await self._read(caller, Need.MANAGE, tenant_id, ref)
        profile = self._context.profile(endpoint.profile)
        if not endpoint.secrets:
            raise Conflict("this endpoint has no secret; verify with the server's JWKS", code="no_secret")
        if not profile.secret.readable or profile.secret.kind == "digest":
            raise Conflict("this endpoint's secret was shown once; rotate it to get a new one", code="secret_hidden")
        return signing.to_shown(profile, endpoint.secrets[0].value)

    async def read_headers(self, caller: Caller, tenant_id: str, ref: str) -> dict[str, str | None]:
        """The custom headers with their values. One whose name marks it as a credential reads as None."""
        endpoint = await self._read(caller, Need.MANAGE, tenant_id, ref)
        return {name: None if is_credential(name) else value for name, value in endpoint.headers.items()}

    async def delete(self, caller: Caller, tenant_id: str, ref: str) -> Endpoint:
        """Delete an endpoint with what it is owed and its history, and return it as it last was."""
        authorise(caller, Need.MANAGE, tenant_id)

        def remove(tx: Tx) -> Endpoint:
            tenants.get(tx, tenant_id, lock=True)
            endpoint = endpoints.get(tx, tenant_id, ref)
            purges.remove_endpoint(tx, tenant_id, endpoint.id)
            return endpoint

        endpoint = await self._database.write(remove)
        await purges.finish(self._database, tenant_id, endpoint.id)
        return redact(endpoint)

    async def test(
        self, caller: Caller, tenant_id: str, ref: str, type_: str | None = None
    ) -> tuple[Delivery, Attempt]:
        """Send the profile's test event, or the catalogue's example of `type_`, and wait for the answer.

        It is sent even to a disabled endpoint, is never retried, and does not count towards disabling.
        """
        endpoint = await self._read(caller, Need.MANAGE, tenant_id, ref)
        profile = self._context.profile(endpoint.profile)
        draft = await self._database.read(lambda tx: example_for(tx, endpoint, profile, type_, self._now()))
        return await self._context.courier.send_direct(self._database, endpoint, draft)

    async def stats(self, caller: Caller, tenant_id: str, endpoint_ids: Sequence[str]) -> dict[str, EndpointStats]:
        authorise(caller, Need.READ, tenant_id)
        return await self._database.read(lambda tx: stats.of_endpoints(tx, [tenant_id], endpoint_ids, self._now()))

    async def counts(
        self, caller: Caller, tenant_id: str, ref: str, since: float | None, until: float | None
    ) -> SpanCounts:
        endpoint = await self._read(caller, Need.READ, tenant_id, ref)
        return await self._database.read(lambda tx: stats.in_span(tx, tenant_id, endpoint.id, since, until))


def example_for(tx: Tx, endpoint: Endpoint, profile: Profile, type_: str | None, now: float) -> Draft:
    """The profile's test event, or the catalogue's example of `type_`, addressed to this endpoint alone."""
    if type_ is None or type_ == profile.test.type:
        return samples.test_event(profile, endpoint, now)
    entry = registry.get_type(tx, type_)
    if entry is None or entry.internal or entry.example is None:
        raise Invalid(f"the catalogue has no example of {type_[:256]!r}", field="type", code="no_example")
    return Draft(type_, msgspec.json.encode(entry.example), source=endpoint.source, audience=endpoint.id)


def _new_secret(profile: Profile, secret: str | None) -> tuple[str, str]:
    """Check an imported secret or make one, and return it as stored and as shown."""
    if secret is None:
        secret = signing.generate_secret(profile)
    else:
        signing.check_secret(profile, secret)
    return signing.to_stored(profile, secret), signing.to_shown(profile, secret)
