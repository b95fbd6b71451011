"""Says what keeps goods from the sites whose demand a plan does not meet."""

from haulage.network.bottlenecks.barriers import Bottleneck, Kind
from haulage.network.bottlenecks.causes import find_bottlenecks

__all__ = ["Bottleneck", "Kind", "find_bottlenecks"]
