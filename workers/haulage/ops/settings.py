"""Every setting. Each is a flag (`--job-ttl-seconds`) and a variable (`HAULAGE_JOB_TTL_SECONDS`)."""

import math
import os
import re
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import platformdirs

from haulage.core.diagnostics import Findings
from haulage.core.names import is_name
from haulage.ops.memory import IDLE_PROCESS_BYTES, available_bytes

T = TypeVar("T")

DAY = 86_400.0
DEFAULT_SERVER = "127.0.0.1:50051"
FRONT_END = "front end"
OAUTHBEARER = "OAUTHBEARER"
_PASSWORD_MECHANISMS = ("SCRAM-SHA-512", "SCRAM-SHA-256", "PLAIN")


def option(help: str, default: Any = None, **more: Any) -> Any:
    """A dataclass field that the command line offers as a flag."""
    return field(default=default, metadata={"help": help, **more})


def _setting(default: T, help: str, *, least: float | None = None, only: str | None = None) -> T:
    return cast(T, option(help, default, least=least, only=only))


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


@dataclass(frozen=True, repr=False)  # it holds secrets
class Settings:
    kafka: str = _setting("", "Brokers, as HOST:PORT,HOST:PORT. Without any, the log is embedded.")
    data_dir: Path | None = _setting(
        None, "For the embedded log and the view. Default: the user's data folder."
    )
    topic_prefix: str = _setting("haulage.", "Starts the name of every topic and consumer group.")
    partitions: int = _setting(
        12, "Of each topic, when it is created. The most workers that get work.", least=1
    )
    log_retention_seconds: float = _setting(
        7 * DAY, "How long topics keep records, set at creation.", least=1
    )
    job_ttl_seconds: float = _setting(3 * DAY, "How long ended jobs and closed live plans are kept.", least=1)
    session_timeout_seconds: float = _setting(10.0, "How long a silent worker keeps its work.", least=1)
    chunk_timeout_seconds: float = _setting(300.0, "How long to wait for a message's next chunk.", least=1)

    kafka_tls: bool = _setting(False, "Reach Kafka over TLS.")
    kafka_tls_ca: Path | None = _setting(None, "The authority of the brokers' certificates. Implies TLS.")
    kafka_tls_cert: Path | None = _setting(None, "A client certificate for Kafka. Implies TLS.")
    kafka_tls_key: Path | None = _setting(None, "That certificate's key.")
    kafka_username: str = _setting("", "Log in to Kafka with SASL. With a token URL, the client's id.")
    kafka_password: str = _setting("", "Its password. Prefer the variable: others can read flags.")
    kafka_sasl_mechanism: str = _setting(
        "", "SCRAM-SHA-512 (the default), SCRAM-SHA-256 or PLAIN. A token implies OAUTHBEARER."
    )
    kafka_token_file: Path | None = _setting(None, "Log in with the token in this file, read at each login.")
    kafka_token_url: str = _setting("", "Log in with tokens from this OAuth server, by client credentials.")
    kafka_token_scope: str = _setting("", "The scope to ask that server for.")
    kafka_sasl_extensions: str = _setting("", "Sent with a token, as NAME=VALUE,NAME=VALUE.")

    listen: str = _setting(DEFAULT_SERVER, "Where gRPC listens. Port 0 picks a free one.", only=FRONT_END)
    http_listen: str = _setting("", "Also serve HTTP and the console, at HOST:PORT.", only=FRONT_END)
    http_hosts: str = _setting(
        "", "The names by which HTTP is reached, besides localhost and addresses.", only=FRONT_END
    )
    tls_cert: Path | None = _setting(None, "Serve over TLS with this certificate chain.", only=FRONT_END)
    tls_key: Path | None = _setting(None, "That certificate's key.", only=FRONT_END)
    tls_client_ca: Path | None = _setting(
        None, "Require client certificates from this authority.", only=FRONT_END
    )
    api_keys: Path | None = _setting(None, "Require a key from this file: see `haulage key`.", only=FRONT_END)
    insecure: bool = _setting(False, "Listen beyond loopback with no authentication.", only=FRONT_END)
    webhooks: Path | None = _setting(
        None, "Announce ended jobs and changed plans to the endpoints in this TOML file.", only=FRONT_END
    )
    max_backlog: int = _setting(
        1000, "With this many jobs unfinished, refuse tenants that have their share.", least=1, only=FRONT_END
    )

    tenant_backlog: str = _setting("", "A tenant's most unfinished jobs, as N or N,TENANT=N.", only=FRONT_END)
    tenant_open_plans: str = _setting("", "Its most open live plans, likewise.", only=FRONT_END)
    tenant_event_rate: str = _setting(
        "", "Its most events a second at a front end, likewise.", only=FRONT_END
    )
    tenant_running_jobs: str = _setting("", "A tenant's most running jobs on a worker, as N or N,TENANT=N.")

    solvers: int | None = _setting(
        None, "Solver processes. Default: one a core. 0 runs a front end alone.", least=0
    )
    jobs_per_solver: int = _setting(4, "Long jobs that share a solver; as many short ones may join.", least=1)
    memory_mib: int | None = _setting(
        None, "For a worker and its solvers. Default: the container's limit, or the machine's.", least=512
    )
    max_request_mib: int = _setting(512, "The largest request in MiB, after decompression.", least=1)
    max_time_limit_seconds: float = _setting(DAY, "The longest time limit that a job may have.", least=1)
    max_threads: int = _setting(16, "The most threads that a job may have.", least=1)

    roads: Path | None = _setting(None, "Take roads from this OpenStreetMap extract, a .osm.pbf file.")
    road_profiles: str = _setting("car,bicycle,truck", "Its graphs. A truck may be truck-3.2m-7.5t.")
    roads_cache: Path | None = _setting(None, "The folder for those graphs. Default: the user's cache.")
    osrm: str = _setting("", "OSRM servers by road profile, as car=http://HOST:5000,truck=URL.")
    osrm_table_size: int = _setting(100, "The servers' --max-table-size.", least=2)
    osrm_max_snap_km: float = _setting(1.0, "Refuse a location farther than this from a road.", least=0)

    metrics_listen: str = _setting(
        "", "Where /metrics, /readyz and /livez listen. Default: loopback, port 9464."
    )
    log_level: str = _setting("info", "debug, info, warning or error.")

    @property
    def folder(self) -> Path:
        return self.data_dir or platformdirs.user_data_path("haulage")

    @property
    def solver_count(self) -> int:
        return _usable_cores() if self.solvers is None else self.solvers

    @property
    def max_request_bytes(self) -> int:
        return min(self.max_request_mib << 20, 2**31 - 1)

    @property
    def memory_bytes(self) -> int:
        return self.memory_mib << 20 if self.memory_mib else available_bytes()

    @property
    def spare_memory_bytes(self) -> int:
        """What a worker's own processes leave for its work."""
        return max(self.memory_bytes // 8, self.memory_bytes - (self.solver_count + 1) * IDLE_PROCESS_BYTES)

    @property
    def http_host_names(self) -> list[str]:
        return [name.strip().lower() for name in self.http_hosts.split(",") if name.strip()]

    @property
    def road_servers(self) -> dict[str, str]:
        return {name: url.rstrip("/") for name, url in _pairs(self.osrm).items()}

    @property
    def road_profile_names(self) -> list[str]:
        return list(_pairs(self.road_profiles))

    @property
    def uses_kafka_tls(self) -> bool:
        return bool(self.kafka_tls or self.kafka_tls_ca or self.kafka_tls_cert)

    @property
    def sasl_mechanism(self) -> str:
        """Empty without SASL."""
        if self.kafka_token_file or self.kafka_token_url:
            return OAUTHBEARER
        return (self.kafka_sasl_mechanism or _PASSWORD_MECHANISMS[0]) if self.kafka_username else ""

    @property
    def sasl_extensions(self) -> dict[str, str]:
        return _pairs(self.kafka_sasl_extensions)

    @property
    def limited_tenants(self) -> set[str]:
        """Those that have a limit under their own name."""
        texts = (getattr(self, each.name) for each in fields(self) if each.name.startswith("tenant_"))
        return {tenant for text in texts for tenant in _tenant_limits(text) or () if tenant}

    def limit_of(self, tenant: str, setting: str) -> float:
        """By one of the `tenant_` settings. Infinite where it sets none."""
        limits = _tenant_limits(getattr(self, setting)) or {}
        return limits.get(tenant, limits.get("", math.inf))

    def check(self) -> None:
        findings = Findings()

        def require(holds: object, name: str, message: str) -> None:
            if not holds:
                findings.error("BAD_SETTING", flag(name), message)

        for setting in fields(self):
            name, value, least = setting.name, getattr(self, setting.name), setting.metadata["least"]
            require(
                least is None or value is None or least <= value < 1e12, name, f"must be at least {least}"
            )
            is_file = isinstance(value, Path) and name not in ("data_dir", "roads_cache")
            require(not is_file or value.is_file(), name, f"no file {value}")
            require(
                not name.startswith("tenant_") or _tenant_limits(value) is not None,
                name,
                "must be N, TENANT=N or a list such as 100,acme=500, with each tenant once and N above 0",
            )
        require(
            split_address(self.listen) or self.listen.startswith("unix:"),
            "listen",
            "must be HOST:PORT or unix:PATH",
        )
        for name in ("http_listen", "metrics_listen"):
            require(not getattr(self, name) or split_address(getattr(self, name)), name, "must be HOST:PORT")
        require(self.http_listen or not self.http_hosts, "http_hosts", "needs --http-listen")
        require(
            all(re.fullmatch(r"\*|(\*\.)?[\w.-]+", name, re.ASCII) for name in self.http_host_names),
            "http_hosts",
            "must be names without ports, such as haulage.example.com,*.example.net",
        )
        for first, second in (("tls_cert", "tls_key"), ("kafka_tls_cert", "kafka_tls_key")):
            require(
                bool(getattr(self, first)) == bool(getattr(self, second)), first, f"goes with {flag(second)}"
            )
        require(self.tls_cert or not self.tls_client_ca, "tls_client_ca", "needs --tls-cert")
        self._check_kafka_login(require)
        require(
            re.fullmatch(r"[\w.-]{0,200}", self.topic_prefix, re.ASCII), "topic_prefix", "is not a topic name"
        )
        require(
            self.job_ttl_seconds <= self.log_retention_seconds,
            "job_ttl_seconds",
            "exceeds the log's retention",
        )
        require(self.log_level in ("debug", "info", "warning", "error"), "log_level", "is not a level")
        servers = self.road_servers.items()
        require(
            all(name and re.match("https?://.", url) for name, url in servers), "osrm", "must be NAME=URL,..."
        )
        require(self.roads or self.road_profiles == Settings.road_profiles, "road_profiles", "needs --roads")
        require(self.road_profile_names, "road_profiles", "must name at least one")
        findings.raise_errors()

    def _check_kafka_login(self, require: Callable[[object, str, str], None]) -> None:
        has_token, url = self.sasl_mechanism == OAUTHBEARER, self.kafka_token_url
        is_secured = self.uses_kafka_tls or self.sasl_mechanism
        require(self.kafka or not is_secured, "kafka", "is needed by the other --kafka settings")
        require(
            bool(self.kafka_username) == bool(self.kafka_password), "kafka_username", "goes with a password"
        )
        require(
            self.kafka_sasl_mechanism in ("", *([OAUTHBEARER] if has_token else _PASSWORD_MECHANISMS)),
            "kafka_sasl_mechanism",
            f"must be {OAUTHBEARER} with --kafka-token-file or --kafka-token-url, and otherwise one of "
            + ", ".join(_PASSWORD_MECHANISMS),
        )
        require(
            not url or re.match("https?://.", url), "kafka_token_url", "must start with https:// or http://"
        )
        require(
            not url or self.kafka_username, "kafka_token_url", "needs the client's id as --kafka-username"
        )
        require(
            not (self.kafka_token_file and self.kafka_username),
            "kafka_token_file",
            "excludes --kafka-username",
        )
        require(url or not self.kafka_token_scope, "kafka_token_scope", "needs --kafka-token-url")
        require(
            has_token or not self.kafka_sasl_extensions, "kafka_sasl_extensions", "are sent only with a token"
        )
        require(
            all(re.fullmatch("[A-Za-z]+=[ -~]+", "=".join(pair)) for pair in self.sasl_extensions.items()),
            "kafka_sasl_extensions",
            "must be NAME=VALUE,...",
        )


@cache
def _tenant_limits(text: str) -> dict[str, float] | None:
    """By tenant, and under "" for all others. None if the text is malformed."""
    limits: dict[str, float] = {}
    for entry in text.split(",") if text.strip() else ():
        tenant, _, number = (part.strip() for part in entry.rpartition("="))
        is_number = re.fullmatch(r"[0-9]+(\.[0-9]+)?", number) and float(number) > 0
        if not is_number or tenant in limits or ("=" in entry and not is_name(tenant)):
            return None
        limits[tenant] = float(number)
    return limits


def _pairs(text: str) -> dict[str, str]:
    entries = (entry.partition("=") for entry in text.split(",") if entry.strip())
    return {name.strip(): value.strip() for name, _, value in entries}


def split_address(address: str) -> tuple[str, int] | None:
    found = re.fullmatch(r"\[?(.+?)\]?:([0-9]{1,5})", address)
    return (found[1], int(found[2])) if found and int(found[2]) < 2**16 else None


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
