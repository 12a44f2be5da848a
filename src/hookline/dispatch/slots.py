"""A worker's in-flight slots, shared fairly between tenants.

A lane's first request needs no slot. However many endpoints hang, another can therefore always be sent to.
"""

from collections import Counter


class Slots:
    def __init__(self, size: int) -> None:
        self._size = size
        self._used = 0
        self._by_tenant = Counter[str]()

    def take(self, tenant_id: str) -> bool:
        """A tenant may hold an equal share, counted as though one more tenant were about to arrive."""
        held = self._by_tenant.get(tenant_id, 0)
        tenants = len(self._by_tenant) + (held == 0)
        if self._used >= self._size or held * (tenants + 1) >= self._size:
            return False
        self._used += 1
        self._by_tenant[tenant_id] = held + 1
        return True

    def give_back(self, tenant_id: str) -> None:
        self._used -= 1
        self._by_tenant[tenant_id] -= 1
        if not self._by_tenant[tenant_id]:
            del self._by_tenant[tenant_id]
