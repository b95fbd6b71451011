"""How soon the first plan for 200 stops reaches the caller, through Kafka and a warm worker."""

import time

from benchmarks.harness import SEEDS, Verdict, deployment, percentile
from haulage.client import Client
from tests.support.kafka import any_broker
from tests.support.problems import scattered, spec

JOBS, WARM_UP_JOBS = 100, 5


def first_plan_ms(client: Client, seed: int) -> float:
    request = spec(scattered(200, seed, windows=seed % 2 == 1), seconds=10)
    started = time.perf_counter()
    job = next(job for job in client.stream(request) if job.HasField("plan"))
    elapsed = time.perf_counter() - started
    client.cancel_job(job.id)
    return 1000 * elapsed


def measure(servers: str, verdict: Verdict) -> None:
    with deployment(servers) as deployed:
        front_end, worker = deployed.front_end(), deployed.worker()
        worker.wait_until_ready()
        with Client(front_end.wait_until_ready().grpc) as client:
            times = [first_plan_ms(client, seed) for seed in range(WARM_UP_JOBS + JOBS)][WARM_UP_JOBS:]
    print(f"{JOBS} jobs: median {percentile(times, 50):.0f} ms, slowest {max(times):.0f} ms")
    verdict.at_most("first plan, 95th percentile", percentile(times, 95), 250, " ms")


def main() -> None:
    verdict = Verdict()
    with any_broker() as servers:
        for _ in SEEDS:
            measure(servers, verdict)
    verdict.exit()


if __name__ == "__main__":
    main()
