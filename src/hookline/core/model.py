"""The records that cross layers."""

from typing import Annotated, Any, Literal

from msgspec import Meta, Struct

Role = Literal["admin", "publisher", "viewer"]
Action = Literal["create", "update", "delete", "schema", "unknown"]
EndpointStatus = Literal["active", "disabled"]
DeliveryStatus = Literal["pending", "processing", "success", "error", "failed"]
ErrorType = Literal["timeout", "dns", "connect", "tls", "protocol", "network", "blocked", "unknown"]
Trigger = Literal["scheduled", "manual", "probe", "direct"]
# What a replay sends. failed: deliveries that ran out of attempts. unsuccessful: those, and the ones waiting for a
# retry. missed: events published while the endpoint was disabled. all: every event that its subscription matches.
Which = Literal["failed", "unsuccessful", "missed", "all"]
Headers = tuple[tuple[str, str], ...]

# Hookline's own events are published to this tenant, once the operator has created it.
SYSTEM_TENANT = "_system"


class Tenant(Struct, frozen=True, kw_only=True):
    id: str
    name: str
    plan: str | None = None
    external_id: str | None = None
    metadata: dict[str, str] = {}
    # The default `rate_limit` of the tenant's endpoints.
    rate_limit: float | None = None
    created_at: float
    updated_at: float


class Plan(Struct, frozen=True, forbid_unknown_fields=True):
    max_endpoints: Annotated[int, Meta(ge=0)] | None = None
    # Events a second.
    publish_rate: Annotated[float, Meta(gt=0)] | None = None


class ApiKey(Struct, frozen=True):
    id: str
    name: str
    role: Role
    tenant_id: str | None
    created_at: float
    # Stands for whoever has the key. One made with another key has that key's holder, and any other its own id.
    holder: str


class Grant(Struct, frozen=True, kw_only=True):
    """Access for a limited time: a link that signs in once, a browser's session, or a bearer token."""

    token_hash: str
    kind: Literal["link", "cookie", "bearer"]
    # The key that it stems from. It ends when that key does.
    key_id: str
    role: Role
    tenant_id: str | None
    portal: bool
    expires_at: float


class EventType(Struct, frozen=True, kw_only=True):
    type: str
    description: str = ""
    schema: Any = None
    example: Any = None
    internal: bool = False
    archived: bool = False
    deprecated: bool = False
    metadata: dict[str, Any] = {}
    created_at: float = 0.0
    updated_at: float = 0.0


class Secret(Struct, frozen=True):
    """Signing material as it is stored. A replaced one goes on signing until `expires_at`."""

    value: str
    expires_at: float | None = None


class SigningKey(Struct, frozen=True):
    """One of the server's own Ed25519 keys, published in the JWKS."""

    kid: str
    secret: str
    created_at: float


class Route(Struct, frozen=True, kw_only=True):
    """The part of an endpoint that decides which events it is owed. None means "any"."""

    id: str
    profile: str
    event_types: tuple[str, ...] | None = None
    scopes: tuple[str, ...] | None = None
    actions: tuple[Action, ...] | None = None
    source: str | None = None
    filter: str | None = None


class Endpoint(Route, frozen=True, kw_only=True):
    tenant_id: str
    url: str
    name: str = ""
    external_id: str | None = None
    # Its id in the system that it was moved from. Like `external_id`, it finds the endpoint.
    former_id: str | None = None
    metadata: dict[str, str] = {}
    headers: dict[str, str] = {}
    secrets: tuple[Secret, ...] = ()
    retry_schedule: tuple[float, ...] | None = None
    timeout: float | None = None
    rate_limit: float | None = None
    max_in_flight: int | None = None
    ordered: bool = False
    status: EndpointStatus = "active"
    disabled_reason: str | None = None
    # Ranges (after, through] of `seq` published while disabled. An open one ends in None.
    gaps: tuple[tuple[int, int | None], ...] = ()
    created_at: float
    updated_at: float

    def was_disabled_at(self, seq: int) -> bool:
        return any(after < seq and (through is None or seq <= through) for after, through in self.gaps)


class Change(Struct, frozen=True):
    """What marks an event as a change. The row itself is in the event's `data`."""

    table: str
    name: str
    action: Action
    # The columns that still identify a row once it is deleted.
    identifiers: tuple[str, ...] = ()
    # False for a notice: a write is known to have happened, but not to which rows.
    has_row: bool = True
    unchanged: bool = False


class Draft(Struct, frozen=True, gc=False):
    """An event that has not been stored yet."""

    type: str
    data: bytes
    scopes: tuple[str, ...] = ()
    source: str | None = None
    external_id: str | None = None
    change: Change | None = None
    # Set when `data` is any UTF-8 text rather than JSON.
    content_type: str | None = None
    # Set when the event is for this one endpoint, whatever the subscriptions say.
    audience: str | None = None


class Event(Struct, frozen=True, gc=False, kw_only=True):
    tenant_id: str
    seq: int
    id: str
    type: str
    created_at: float
    scopes: tuple[str, ...] = ()
    source: str | None = None
    external_id: str | None = None
    change: Change | None = None
    # The `seq` of the first change in this event's changeset.
    changeset: int | None = None
    content_type: str | None = None
    audience: str | None = None
    traceparent: str | None = None
    erased: bool = False
    data: bytes


class Delivery(Struct, frozen=True, gc=False, kw_only=True):
    tenant_id: str
    id: str
    endpoint_id: str
    # The `seq` of its event. For a group, `members` has every `seq` and this is where the group starts.
    seq: int
    members: tuple[int, ...] | None = None
    event_id: str
    event_type: str
    size: int
    status: DeliveryStatus = "pending"
    attempt_count: int = 0
    # Attempts that counted against the retry schedule. Probes do not, and a redelivery starts again.
    step: int = 0
    trigger: Trigger = "scheduled"
    # None exactly when nothing more is owed.
    next_attempt_at: float | None
    status_code: int | None = None
    error_type: ErrorType | None = None
    duration_ms: int | None = None
    redelivered_at: float | None = None
    created_at: float
    updated_at: float

    @property
    def seqs(self) -> tuple[int, ...]:
        return self.members or (self.seq,)


class Request(Struct, frozen=True, gc=False):
    url: str
    headers: Headers
    body: bytes


class Outcome(Struct, frozen=True, gc=False):
    """What came of one request: an HTTP answer, or the kind of error that prevented one."""

    duration_ms: int
    status_code: int | None = None
    headers: Headers = ()
    body: bytes = b""
    error_type: ErrorType | None = None
    error: str | None = None

    @property
    def succeeded(self) -> bool:
        return self.status_code is not None and 200 <= self.status_code < 300


class Attempt(Struct, frozen=True, gc=False, kw_only=True):
    tenant_id: str
    delivery_id: str
    number: int
    id: str
    endpoint_id: str
    trigger: Trigger
    started_at: float
    url: str
    request_headers: Headers
    succeeded: bool
    status_code: int | None
    error_type: ErrorType | None
    error: str | None
    duration_ms: int
    trace_id: str | None
    response_headers: Headers
    response_body: bytes


class Health(Struct, frozen=True, gc=False):
    """An endpoint's current run of failures. A success clears it."""

    failed_attempts: int = 0
    failed_deliveries: int = 0
    failing_since: float | None = None
    paused_until: float = 0.0
