"""The straight lines between a request's sites."""

from collections.abc import Sequence

from haulage.core.diagnostics import Findings
from haulage.network.distances import straight_km
from haulage.network.model import Floats, Indices
from haulage.v1 import network_pb2 as pb
from haulage.wire.network.fields import Fields, listed
from haulage.wire.network.sites import read_sites


def straight_lines(sites: Sequence[pb.Site], senders: Indices, receivers: Indices) -> Floats:
    """In kilometres. NaN where a site has no coordinates."""
    bare = [
        pb.Site(**{kind: getattr(site, kind) for kind in ("lat_lng", "point") if site.HasField(kind)})
        for site in sites
    ]
    return straight_km(read_sites(bare, Fields(bare, Findings(), listed("sites")), ()), senders, receivers)
