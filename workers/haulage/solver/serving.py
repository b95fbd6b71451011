"""A solver's work. Each job or live plan has a thread; the kernels release the GIL, so they take turns."""

import gc
import os
import socket
import threading
from collections.abc import Callable, Sequence
from functools import partial
from queue import SimpleQueue

from haulage.ops.logs import configure_logs, logger
from haulage.ops.settings import Settings
from haulage.solver import frames
from haulage.solver.channel import Channel
from haulage.solver.engines import warm_up
from haulage.solver.frames import STARTUP, End, Frame
from haulage.solver.job import solve_job
from haulage.solver.live_plan import keep_plan
from haulage.solver.starts import Starts
from haulage.solver.turns import Turns
from haulage.v1.jobs_pb2 import Job


class SolverProcess:
    def __init__(self, connection: socket.socket, settings: Settings) -> None:
        self._connection, self._settings = connection, settings
        self._sending = threading.Lock()
        self._channels: dict[int, Channel] = {}
        self._latest_number = STARTUP
        self._turns, self._starts = Turns(), Starts()

    def send(self, number: int, frame: Frame) -> None:
        data = frames.encode(number, frame)
        try:
            with self._sending:
                self._connection.sendall(data)
        except OSError:
            os._exit(0)  # the worker has gone

    def listen(self) -> None:
        """Ends the process as soon as the worker goes, even in the middle of compiling or solving."""
        try:
            stream = self._connection.makefile("rb")
            while len(header := stream.read(frames.HEADER.size)) == frames.HEADER.size:
                number, tag, can_wait, name_size, size = frames.HEADER.unpack(header)
                message = frames.decode(stream.read(name_size), stream.read(size))
                self._receive(number, Frame(message, tag, can_wait))
                del message  # which may be large
        finally:
            os._exit(0)

    def _receive(self, number: int, frame: Frame) -> None:
        channel = self._channels.get(number)
        if number > self._latest_number:
            self._latest_number = number
            channel = self._channels[number] = Channel(SimpleQueue(), partial(self.send, number))
            work = (
                partial(solve_job, starts=self._starts)
                if isinstance(frame.message, Job)
                else partial(keep_plan, turns=self._turns)
            )
            threading.Thread(target=self._run, args=(number, channel, work), daemon=True).start()
        if channel:
            channel.deliver(frame)

    def _run(self, number: int, channel: Channel, work: Callable[[Channel, Settings], None]) -> None:
        try:
            work(channel, self._settings)
        except Exception:  # an End with no result before it tells the worker
            logger.exception("the solver failed")
        del self._channels[number]
        channel.send(Frame(End()))


def serve(connection: socket.socket, settings: Settings, engines: Sequence[str]) -> None:
    configure_logs(settings.log_level)
    process = SolverProcess(connection, settings)
    listener = threading.Thread(target=process.listen, daemon=True)
    listener.start()
    warm_up(engines, Channel(SimpleQueue(), partial(process.send, STARTUP)).announce_compiling)
    gc.freeze()
    process.send(STARTUP, Frame(End()))
    listener.join()
