"""A tenant's system on loopback, and the operator's file that names it."""

import base64
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple

from standardwebhooks import Webhook


def secret_of(word):
    return "whsec_" + base64.b64encode(word.encode().ljust(32, b"!")).decode()


SECRET = secret_of("usual")


def write_endpoints(path, *endpoints):
    """All at once, as Kubernetes replaces a mounted secret."""
    tables = [{"tenant": "default", "secret": SECRET} | endpoint for endpoint in endpoints]
    lines = (["[[endpoint]]", *(f"{key} = {json.dumps(each[key])}" for key in each)] for each in tables)
    (draft := path.with_suffix(".new")).write_text("".join(f"{line}\n" for table in lines for line in table))
    return draft.replace(path)


class Post(NamedTuple):
    path: str
    headers: dict
    body: bytes
    status: int

    def notice(self, secret=SECRET):
        """Raises if the signature is wrong."""
        return Webhook(secret).verify(self.body, self.headers)


def subject_of(notice):
    return (notice.get("job") or notice["live_plan"])["id"]


class Receiver:
    """`answer` takes a notice, and gives a status, or one with headers. It may block."""

    def __init__(self, tls=None):
        self.posts, self.answer, self.released = [], lambda _: 204, threading.Event()
        receiver = self

        class Handler(BaseHTTPRequestHandler):
            protocol_version = "HTTP/1.1"

            def do_POST(self):
                body = self.rfile.read(int(self.headers["content-length"]))
                answer = receiver.answer(json.loads(body))
                status, headers = answer if isinstance(answer, tuple) else (answer, {})
                sent = {name.lower(): value for name, value in self.headers.items()}
                receiver.posts.append(Post(self.path, sent, body, status))
                self.send_response(status)
                for name, value in ({"content-length": "0"} | headers).items():
                    self.send_header(name, value)
                self.end_headers()

            def log_message(self, *_):
                pass

        class Server(ThreadingHTTPServer):
            request_queue_size = 64

            def handle_error(self, *_):
                """Senders hang up on purpose."""

        self._server = Server(("127.0.0.1", 0), Handler)
        if tls:
            self._server.socket = tls.wrap_socket(self._server.socket, server_side=True)
        self.url = f"http{'s' * bool(tls)}://127.0.0.1:{self._server.server_port}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=[0.01], daemon=True).start()
        return self

    def __exit__(self, *_):
        self.released.set()
        self._server.shutdown()
        self._server.server_close()

    def hang(self, _):
        """An answer that waits until it is released."""
        self.released.wait()
        return 503

    def taken(self, path="/"):
        return [post.notice() for post in self.posts if post.status < 300 and post.path == path]

    def subjects(self, path="/"):
        return [subject_of(notice) for notice in self.taken(path)]
