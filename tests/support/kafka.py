"""Real Kafka brokers on loopback, from Maven's jars. Run as a module, it keeps one up until Ctrl-C."""

import base64
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
import uuid
from contextlib import contextmanager, suppress
from pathlib import Path

import platformdirs
from filelock import FileLock

VERSION = "4.3.1"
USER, PASSWORD = "haulage", "a password for tests"

_POM = f"""<project>
  <modelVersion>4.0.0</modelVersion>
  <groupId>haulage</groupId><artifactId>test-broker</artifactId><version>1</version>
  <dependencies>
    <dependency>
      <groupId>org.apache.kafka</groupId><artifactId>kafka_2.13</artifactId><version>{VERSION}</version>
    </dependency>
    <dependency>
      <groupId>org.apache.kafka</groupId><artifactId>kafka-tools</artifactId><version>{VERSION}</version>
      <exclusions><exclusion><groupId>*</groupId><artifactId>*</artifactId></exclusion></exclusions>
    </dependency>
    <dependency>
      <groupId>org.apache.logging.log4j</groupId><artifactId>log4j-slf4j-impl</artifactId><version>2.25.4</version>
    </dependency>
  </dependencies>
</project>"""
# A short-lived broker on a small machine starts sooner with the simple compiler and collector.
_JAVA = ["java", "-Xmx512m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-Dlog4j2.level=INFO"]
_MANAGED = {
    "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
    "super.users": "User:ANONYMOUS",
    "sasl.enabled.mechanisms": "OAUTHBEARER",
    "listener.name.sasl_plaintext.oauthbearer.sasl.jaas.config": (
        "org.apache.kafka.common.security.oauthbearer.OAuthBearerLoginModule required "
        'unsecuredLoginStringClaim_sub="broker";'
    ),
    "connections.max.reauth.ms": 3_600_000,  # a connection ends with its token
    "log.cleaner.max.compaction.lag.ms": 60_000,  # so that the broker refuses a longer min.compaction.lag.ms
}


class NoBrokerError(Exception):
    pass


def free_port():
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return listener.getsockname()[1]


def class_path():
    folder = platformdirs.user_cache_path("haulage", ensure_exists=True) / f"kafka-{VERSION}"
    if not shutil.which("java") or not (folder.exists() or shutil.which("mvn")):
        raise NoBrokerError("a broker needs Java 17 or later, and Maven")
    with FileLock(f"{folder}.lock"), tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
        if not folder.exists():
            Path(scratch, "pom.xml").write_text(_POM)
            goal = ["dependency:copy-dependencies", "-DincludeScope=runtime", "-DoutputDirectory=jars"]
            fetched = subprocess.run(["mvn", "-B", "-q", *goal], cwd=scratch, capture_output=True, text=True)
            if fetched.returncode:
                raise NoBrokerError(f"Maven could not fetch Kafka: {fetched.stdout[-500:]}")
            Path(scratch, "jars").rename(folder)
    return f"{folder}/*"


class Cluster:
    """Each node has a port without a login, for an administrator, and may have a second with SASL.

    With `keystore`, a PEM file of a key and its certificate, the second takes SCRAM over TLS. With
    `is_managed` it takes unsigned tokens, whose subject has no rights but those of its ACLs.
    """

    def __init__(self, folder, size=1, keystore=None, port=None, is_managed=False):
        self._folder, self._class_path, self.size = Path(folder), class_path(), size
        self._keystore, self._is_managed, self._processes = keystore, is_managed, {}
        self.ports = [port or free_port() for _ in range(size)]
        self.secure_ports = [free_port() for _ in range(size)]
        self._controller_ports = [free_port() for _ in range(size)]
        self.servers = ",".join(f"127.0.0.1:{port}" for port in self.ports)

    def __enter__(self):
        cluster_id = base64.urlsafe_b64encode(b"\0" + uuid.uuid4().bytes[1:]).decode().rstrip("=")
        user = ["--add-scram", f"SCRAM-SHA-512=[name={USER},password={PASSWORD}]"] if self._keystore else []
        try:
            for node in range(self.size):
                self._path(node, "properties").write_text(self._properties(node))
                tool = ["kafka.tools.StorageTool", "format", "-t", cluster_id, *user, "-c"]
                subprocess.run(self._java(node, *tool), check=True, capture_output=True)
            self.start()
        except BaseException:
            self.kill()
            raise
        return self

    def __exit__(self, *_):
        self.kill()

    def start(self, *nodes):
        """By default, all that are not running. None is ready until a majority has started."""
        nodes = [node for node in nodes or range(self.size) if node not in self._processes]
        for node in nodes:
            with self._path(node, "log").open("w") as log:
                self._processes[node] = subprocess.Popen(
                    self._java(node, "kafka.Kafka"), stdout=log, stderr=log
                )
        deadline = time.monotonic() + 180
        for node in nodes:
            while "Kafka Server started" not in (log := self._path(node, "log").read_text()):
                if self._processes[node].poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"Kafka did not start:\n{log[-3000:]}")
                time.sleep(0.1)

    def kill(self, *nodes):
        for node in nodes or list(self._processes):
            process = self._processes.pop(node)
            process.kill()
            process.wait()

    def _java(self, node, *arguments):
        return [*_JAVA, "-cp", self._class_path, *arguments, self._path(node, "properties")]

    def _path(self, node, suffix):
        return self._folder / f"node-{node}.{suffix}"

    def _properties(self, node):
        listeners = f"PLAINTEXT://127.0.0.1:{self.ports[node]}"
        secure = {}
        if self._keystore:
            listeners += f",SASL_SSL://127.0.0.1:{self.secure_ports[node]}"
            scram = "org.apache.kafka.common.security.scram.ScramLoginModule required;"
            secure = {
                "ssl.keystore.type": "PEM",
                "ssl.keystore.location": self._keystore,
                "sasl.enabled.mechanisms": "SCRAM-SHA-512",
                "listener.name.sasl_ssl.scram-sha-512.sasl.jaas.config": scram,
            }
        if self._is_managed:
            listeners += f",SASL_PLAINTEXT://127.0.0.1:{self.secure_ports[node]}"
            secure = _MANAGED
        voters = (f"{id}@127.0.0.1:{port}" for id, port in enumerate(self._controller_ports))
        protocols = (f"{name}:{name}" for name in ("PLAINTEXT", "SASL_SSL", "SASL_PLAINTEXT"))
        properties = secure | {
            "node.id": node,
            "process.roles": "broker,controller",
            "controller.quorum.voters": ",".join(voters),
            "controller.listener.names": "CONTROLLER",
            "listeners": f"{listeners},CONTROLLER://127.0.0.1:{self._controller_ports[node]}",
            "advertised.listeners": listeners,
            "listener.security.protocol.map": ",".join(["CONTROLLER:PLAINTEXT", *protocols]),
            "log.dirs": self._path(node, "data"),
            "auto.create.topics.enable": "false",
            "offsets.topic.num.partitions": 1,
            "offsets.topic.replication.factor": self.size,
            "transaction.state.log.num.partitions": 1,
            "transaction.state.log.replication.factor": self.size,
            "transaction.state.log.min.isr": 1,
            "group.initial.rebalance.delay.ms": 0,
            "broker.heartbeat.interval.ms": 500,
            "broker.session.timeout.ms": 4000,
            "log.cleaner.dedupe.buffer.size": 8 << 20,
            "log.cleaner.backoff.ms": 1000,
            "log.index.size.max.bytes": 100_000,
        }
        return "".join(f"{name}={value}\n" for name, value in properties.items())


@contextmanager
def any_broker(port=None):
    """The address in HAULAGE_TEST_KAFKA, else a container's where Docker runs, else a broker's from jars."""
    if servers := os.environ.get("HAULAGE_TEST_KAFKA"):
        yield servers
    elif _docker_runs():
        from testcontainers.kafka import KafkaContainer

        container = KafkaContainer().with_kraft()
        with container:
            yield container.get_bootstrap_server()
    else:
        with tempfile.TemporaryDirectory(prefix="kafka-") as folder, Cluster(folder, port=port) as cluster:
            yield cluster.servers


def _docker_runs():
    with suppress(OSError, subprocess.TimeoutExpired):
        return subprocess.run(["docker", "info"], capture_output=True, timeout=10).returncode == 0
    return False


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), any_broker(int(sys.argv[1]) if sys.argv[1:] else None) as address:
        print(f"Kafka is at {address}. Try: haulage serve --kafka {address}", flush=True)
        while True:
            time.sleep(3600)
