"""The network search. docs/network-search.md explains how its parts fit together."""

from haulage.network.search.choice import start_search, warm_up

__all__ = ["start_search", "warm_up"]
