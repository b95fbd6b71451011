"""A stand-in for OSRM's table service, which answers as its HTTP documentation describes.

Its roads run along meridians and parallels at 36 km/h, and going west is twice as far. Beyond 60 degrees
north there is no road at all, and the places east of 20 degrees are on an island.
"""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

METRES_A_DEGREE = 100_000


def metres(source, target):
    (from_lng, from_lat), (to_lng, to_lat) = source, target
    if (from_lng > 20) != (to_lng > 20):
        return None
    return METRES_A_DEGREE * (abs(to_lat - from_lat) + max(to_lng - from_lng, 2 * (from_lng - to_lng)))


def answer(path, table_size, detour):
    url = urlsplit(path)
    query = parse_qs(url.query)
    places = [
        tuple(map(float, pair.split(","))) for pair in url.path.removeprefix("/table/v1/driving/").split(";")
    ]
    sources, targets = (
        [places[int(index)] for index in query[name][0].split(";")] for name in ("sources", "destinations")
    )
    if len(sources) * len(targets) > table_size**2:
        return 400, {"code": "TooBig", "message": "Too many table coordinates"}
    for index, (_, latitude) in enumerate(places):
        if latitude > 60:
            return 400, {
                "code": "NoSegment",
                "message": f"Could not find a matching segment for coordinate {index}",
            }
    distances = [[metres(source, target) for target in targets] for source in sources]
    distances = [[cell and cell * detour for cell in row] for row in distances]
    reply = {"code": "Ok", "durations": [[cell and cell / 10 for cell in row] for row in distances]}
    if "distance" in query.get("annotations", [""])[0].split(","):
        reply["distances"] = distances
    for name, group in (("sources", sources), ("destinations", targets)):
        reply[name] = [
            {"location": place, "name": "", "distance": 5000 if place[1] < 0 else 4.2} for place in group
        ]
    return 200, reply


@contextmanager
def osrm_server(table_size=100, port=0, detour=1):
    """With a `detour`, every road is that many times as long, as on another map."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            status, reply = answer(self.path, table_size, detour)
            self.send_response(status)
            self.end_headers()
            self.wfile.write(json.dumps(reply).encode())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", port), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()
