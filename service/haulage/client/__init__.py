"""The Python client. Requests and replies are the protobuf messages of `haulage.v1`."""

from haulage.client import events
from haulage.client.asynchronous import AsyncClient
from haulage.client.errors import HaulageError
from haulage.client.revisions import merge_revision
from haulage.client.synchronous import Client
from haulage.core.diagnostics import Diagnostic

__all__ = ["AsyncClient", "Client", "Diagnostic", "HaulageError", "events", "merge_revision"]
