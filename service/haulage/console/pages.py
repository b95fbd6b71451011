"""Serves the console's files. They hold nothing of a tenant's, so they need no key."""

from starlette.routing import BaseRoute


def routes() -> list[BaseRoute]:
    return []
