"""The commands that an operator runs."""

import asyncio
import gc
import signal
from pathlib import Path
from typing import Annotated

import typer

from haulage.api.exposure import check_exposure
from haulage.api.keys import add_key
from haulage.cli.options import with_groups
from haulage.cli.roads import shown_progress
from haulage.cli.service import Addresses, Service
from haulage.cli.terminal import say
from haulage.core.tasks import running
from haulage.ops.logs import configure_logs, logger
from haulage.ops.probes import serve_probes
from haulage.ops.settings import FRONT_END, Settings
from haulage.roads.building import with_graphs
from haulage.worker.pool import ENGINES, Pool


@with_groups()
def serve(settings: Settings) -> None:
    """Run a front end and a worker. SIGTERM hands running jobs over with their best plans."""
    _run(settings, has_front_end=True)


@with_groups(leave_out=lambda setting: setting.metadata["only"] == FRONT_END)
def worker(settings: Settings) -> None:
    """Run a worker alone."""
    if settings.solvers == 0:
        raise typer.BadParameter("a worker needs at least one", param_hint="--solvers")
    _run(settings, has_front_end=False)


def key(
    tenant: Annotated[str, typer.Argument(help="Whose jobs and plans the key opens.", show_default=False)],
    api_keys: Annotated[
        Path, typer.Option(envvar="HAULAGE_API_KEYS", help="The file that the server reads.")
    ],
) -> None:
    """Make an API key, add its hash to a file, and print it once. Delete its line to withdraw it."""
    say(add_key(api_keys, tenant))


@with_groups(leave_out=lambda setting: not setting.name.startswith("road"))
def build_roads(settings: Settings) -> None:
    """Build the graphs of --roads now, so that no later command waits for them."""
    settings.check()
    if not settings.roads:
        raise typer.BadParameter("is required", param_hint="--roads")
    with shown_progress() as progress:
        with_graphs(settings, progress)
    say(f"the graphs are ready: {', '.join(settings.road_profile_names)}")


def compile_kernels() -> None:
    """Compile the search kernels now, so that no later command waits for them."""

    async def warm() -> None:
        settings = Settings(solvers=min(len(ENGINES), Settings().solver_count))
        pool = Pool(settings, on_compile=announce)
        async with running(pool.run()):
            await pool.wait_until_warm()

    announced: set[str] = set()

    def announce(engine: str) -> None:
        if engine not in announced:
            announced.add(engine)
            say(f"compiling the {engine} kernels")

    configure_logs("error")
    asyncio.run(warm())
    say("the kernels are ready")


def _log_building(step: str, words: str) -> None:
    if words:
        logger.debug("building roads", osrm=words)
    else:
        logger.info("building roads", step=step)


def _log_listening(addresses: Addresses) -> None:
    logger.info("listening", **{kind: at for kind, at in addresses._asdict().items() if at})


def _run(settings: Settings, has_front_end: bool) -> None:
    settings.check()
    configure_logs(settings.log_level)
    if has_front_end:
        check_exposure(settings)
    settings = with_graphs(settings, _log_building)
    pool = Pool(settings) if settings.solver_count else None
    service = Service(settings, pool, has_front_end, _log_listening)

    async def run() -> None:
        for number in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(number, service.stopping.set)
        await service.run()

    gc.freeze()
    with serve_probes(settings.metrics_listen, service.health) as address:
        logger.info("starting", metrics=address, log="Kafka" if settings.kafka else str(settings.folder))
        asyncio.run(run())
    logger.info("stopped")
