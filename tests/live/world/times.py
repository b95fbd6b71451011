"""The world counts seconds from midnight."""

from google.protobuf.timestamp_pb2 import Timestamp

MIDNIGHT = 1_898_812_800  # of 4 March 2030
MINUTE, HOUR, DAY = 60, 3600, 86400
NEVER = float("inf")


def stamp(time):
    whole, nanos = divmod(round(time * 1e9), 10**9)
    return Timestamp(seconds=MIDNIGHT + whole, nanos=nanos)


def seconds(timestamp):
    return timestamp.seconds - MIDNIGHT + timestamp.nanos / 1e9


def span(length):
    return {"seconds": round(length)}


def window(opens, closes):
    return {"start_time": stamp(opens), "end_time": stamp(closes)}


def shown(time):
    if time is None or abs(time) == NEVER:
        return "-"
    minutes, rest = divmod(round(time), MINUTE)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"
