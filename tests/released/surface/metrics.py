"""The metrics in the registry that /metrics serves."""

from prometheus_client import REGISTRY
from prometheus_client.metrics import MetricWrapperBase

import haulage.ops.metrics  # noqa: F401


def extract():
    # A scrape would not show the labels of a metric that has no series yet.
    return {
        family.name + "_total" * (family.type == "counter"): {
            "type": family.type,
            "labels": sorted(metric._labelnames),
        }
        for metric in REGISTRY._collector_to_names
        if isinstance(metric, MetricWrapperBase)
        for family in metric.describe()
    }
