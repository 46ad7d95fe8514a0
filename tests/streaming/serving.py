"""A web server on loopback that counts what it sends, and has the faults that a test gives it."""

import re
import threading
import zlib
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class FileServer(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.data, self.sent, self.ranges = b"", 0, []
        self.takes_ranges = True
        self.fault = lambda number: None
        """Given the number of a request: None, a status, "drop", "short" or "silence"."""
        self.requests, self.closing = 0, threading.Event()

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()
        return self

    def __exit__(self, *_):
        self.closing.set()
        self.shutdown()
        self.server_close()

    def serve(self, data, path="clip.mtpv"):
        self.data, self.sent, self.ranges, self.requests = data, 0, [], 0
        return f"http://127.0.0.1:{self.server_port}/{path}"

    def handle_error(self, *_):
        """A client may hang up once it has what it needs."""


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def log_message(self, *_):
        pass

    def do_GET(self):
        server = self.server
        server.requests += 1
        fault, data = server.fault(server.requests), server.data
        if self.path in ("/moved", "/loop"):
            return self.begin(302, 0, Location="/clip.mtpv" if self.path == "/moved" else "/loop")
        if self.path != "/clip.mtpv" or isinstance(fault, int):
            return self.begin(fault or 404, 0)
        if fault == "silence":
            return server.closing.wait()
        start, end, headers = 0, len(data), {"ETag": f'"{zlib.crc32(data)}"'}
        asked = re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers.get("Range", ""))
        if is_partial := asked and server.takes_ranges:
            start, end = int(asked[1]), min(int(asked[2]) + 1, len(data))
            if start >= end:
                return self.begin(416, 0)
            end = min(end, start + 300) if fault == "short" else end
            headers["Content-Range"] = f"bytes {start}-{end - 1}/{len(data)}"
        self.begin(206 if is_partial else 200, end - start, **headers)
        if fault == "drop":
            end, self.close_connection = (start + end) // 2, True
        server.sent += end - start
        server.ranges.append(range(start, end))
        self.wfile.write(data[start:end])

    def begin(self, status, length, **headers):
        self.send_response(status)
        for name, value in {"Content-Length": length, **headers}.items():
            self.send_header(name, str(value))
        self.end_headers()
