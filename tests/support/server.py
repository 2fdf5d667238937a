"""A web server on the loopback address, with scripted answers."""

import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


@contextmanager
def serving(answers, tls=None):
    """`answers` maps a path to a list of (status, body, headers). The last of a list repeats."""
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            script = answers.get(self.path, [(404, b"", {})])
            status, body, headers = script[min(asked.count(self.path), len(script) - 1)]
            asked.append(self.path)
            self.send_response(status)
            for name, value in ({"Content-Length": len(body)} | headers).items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"http{'s' * bool(tls)}://127.0.0.1:{server.server_port}", asked
        finally:
            server.shutdown()
