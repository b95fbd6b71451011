"""Logs, as lines of JSON on standard error. They name jobs and plans, and quote no request."""

import logging
import sys
import traceback

import structlog
from structlog.typing import EventDict, Processor, WrappedLogger

logger = structlog.stdlib.get_logger("haulage")


def configure_logs(level: str) -> None:
    common: list[Processor] = [
        structlog.stdlib.add_log_level,
        structlog.processors.TimeStamper(fmt="iso", key="time"),
        _describe_exception,
    ]
    structlog.configure(
        processors=[
            structlog.stdlib.filter_by_level,
            *common,
            structlog.stdlib.ProcessorFormatter.wrap_for_formatter,
        ],
        logger_factory=structlog.stdlib.LoggerFactory(),
        wrapper_class=structlog.stdlib.BoundLogger,
        cache_logger_on_first_use=True,
    )
    handler = logging.StreamHandler(sys.stderr)
    renderer = structlog.processors.JSONRenderer()
    handler.setFormatter(structlog.stdlib.ProcessorFormatter(processor=renderer, foreign_pre_chain=common))
    # Libraries stay at their errors: below that, some of them log records and URLs.
    logging.basicConfig(handlers=[handler], level=logging.ERROR, force=True)
    logging.getLogger("haulage").setLevel(level.upper())
    logging.getLogger("aiokafka").setLevel(logging.WARNING if level == "debug" else logging.CRITICAL)


def _describe_exception(_: WrappedLogger, __: str, event: EventDict) -> EventDict:
    """The type and the stack, but not the message, which may quote a caller's data."""
    if info := event.pop("exc_info", None):
        error = info[1] if isinstance(info, tuple) else info
        if not isinstance(error, BaseException):
            error = sys.exception()
        if error:
            event["exception"] = type(error).__name__
            event["stack"] = [
                f"{at.filename}:{at.lineno} {at.name}" for at in traceback.extract_tb(error.__traceback__)
            ]
    return event
