"""The network search. docs/network-search.md explains how its parts fit together."""

from haulage.network.search.portfolio import NetworkSearch, warm_up

__all__ = ["NetworkSearch", "warm_up"]
