"""How tenants share something that is limited."""

from collections.abc import Mapping


def has_room(held: Mapping[str, int], tenant: str, capacity: int) -> bool:
    """Even when all is taken, a tenant may have its equal share. The others give way as their work ends."""
    tenants = {tenant, *(each for each, count in held.items() if count)}
    return sum(held.values()) < capacity or held.get(tenant, 0) * len(tenants) < capacity
