"""How a worker talks to its solver processes: protobuf messages in numbered conversations, over a socket."""

import struct
from typing import NamedTuple

from google.protobuf import symbol_database
from google.protobuf.empty_pb2 import Empty
from google.protobuf.message import Message
from google.protobuf.wrappers_pb2 import StringValue

from haulage.v1 import records_pb2  # noqa: F401 (registers every message that a frame can hold)

# The conversation, the tag, `can_wait`, and the lengths of the type's name and of the message.
HEADER = struct.Struct("!Qq?HI")

# Conversation 0 is the process's own, and ends once it is warm.
STARTUP = 0
Compiling = StringValue  # names an engine
# From the worker, asks the solver to wind the conversation up. From the solver, it is the last word.
End = Empty


class Frame(NamedTuple):
    message: Message
    tag: int = 0
    can_wait: bool = False  # of a call on a live plan


def encode(conversation: int, frame: Frame) -> bytes:
    name, body = frame.message.DESCRIPTOR.full_name.encode(), frame.message.SerializeToString()
    return HEADER.pack(conversation, frame.tag, frame.can_wait, len(name), len(body)) + name + body


def decode(name: bytes, body: bytes) -> Message:
    return symbol_database.Default().GetSymbol(name.decode()).FromString(body)
