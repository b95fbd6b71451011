"""A real Prometheus on loopback."""

import math
import subprocess
from contextlib import contextmanager, suppress

import httpx
import yaml

from tests.deploy.tools import program
from tests.support.kafka import free_port
from tests.support.processes import eventually


class Prometheus:
    def __init__(self, http):
        self._http = http

    def is_ready(self):
        with suppress(httpx.TransportError):
            return self._http.get("/-/ready").is_success
        return False

    def labels(self, query):
        """Of each series that has a value. A quantile of no observations has none: it is NaN."""
        reply = self._http.get("/api/v1/query", params={"query": query})
        assert reply.is_success, f"{query}: {reply.text}"
        found = reply.json()["data"]["result"]
        return [series["metric"] for series in found if math.isfinite(float(series["value"][1]))]

    def wait_for(self, query):
        eventually(lambda: self.labels(query))


@contextmanager
def scraping(job, targets, folder):
    config, address = folder / "prometheus.yaml", f"127.0.0.1:{free_port()}"
    scrape = {"job_name": job, "scrape_interval": "250ms", "static_configs": [{"targets": targets}]}
    config.write_text(yaml.safe_dump({"scrape_configs": [scrape]}))
    flags = [
        f"--config.file={config}",
        f"--storage.tsdb.path={folder}/tsdb",
        f"--web.listen-address={address}",
    ]
    with (
        subprocess.Popen([program("prometheus"), "--log.level=error", *flags]) as process,
        httpx.Client(base_url=f"http://{address}", trust_env=False, timeout=20) as http,
    ):
        try:
            prometheus = Prometheus(http)
            eventually(prometheus.is_ready)
            yield prometheus
        finally:
            process.kill()
