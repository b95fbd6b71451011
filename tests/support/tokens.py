"""Unsigned tokens, which Kafka's validator for tests accepts, and an OAuth server that grants them."""

import base64
import json
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, unquote_plus

SECRET = "a secret: with & in it"


def token_of(user, seconds=3600):
    parts = ({"alg": "none"}, {"sub": user, "iat": time.time() - 60, "exp": time.time() + seconds})
    return "".join(
        base64.urlsafe_b64encode(json.dumps(part).encode()).decode().rstrip("=") + "." for part in parts
    )


@contextmanager
def token_server(seconds):
    """Yields its URL, and the list of the forms for which it has granted a token."""
    granted = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            form = parse_qs(self.rfile.read(int(self.headers["content-length"])).decode())
            login = base64.b64decode(self.headers["authorization"].removeprefix("Basic ")).decode()
            user, secret = map(unquote_plus, login.split(":"))
            self.send_response(200 if secret == SECRET else 401)
            self.end_headers()
            if secret == SECRET:
                granted.append(form)
                self.wfile.write(
                    json.dumps({"access_token": token_of(user, seconds), "expires_in": seconds}).encode()
                )

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/token", granted
        server.shutdown()
