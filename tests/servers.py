"""Starts the dashboard and other servers. It needs no browser."""

import os
import socket
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

_PATIENCE_S = 180
DASHBOARD = [sys.executable, "-m", "pyplace", "dashboard", "--port", "{port}"]
STREAMLIT = [
    sys.executable,
    "-P",
    "-m",
    "streamlit",
    "run",
    "--server.port={port}",
    "--server.address=127.0.0.1",
    "--server.headless=true",
    "--browser.gatherUsageStats=false",
]


def _wait_until_listening(process, port):
    deadline = time.monotonic() + _PATIENCE_S
    while process.poll() is None and time.monotonic() < deadline:
        with socket.socket() as client:
            if client.connect_ex(("127.0.0.1", port)) == 0:
                return True
        time.sleep(0.1)
    return False


@contextmanager
def serve(command, cwd=None, **variables):
    """Yields the server's address and its process, and fails if it logged a traceback."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "PYPLACE_HOSTED")
    env = {key: value for key, value in os.environ.items() if key not in hidden}
    env |= {"PYPLACE_TILES": "off", **variables}
    command = [part.format(port=port) for part in command]
    with tempfile.TemporaryDirectory() as folder, tempfile.NamedTemporaryFile("w+") as log:
        process = subprocess.Popen(command, cwd=cwd or folder, env=env, stdout=log, stderr=log)
        try:
            is_up = _wait_until_listening(process, port)
            assert is_up, f"{command} did not start:\n{Path(log.name).read_text()}"
            yield f"http://127.0.0.1:{port}/", process
        finally:
            process.kill()
            process.wait()
        log.seek(0)
        output = log.read()
        assert "Traceback" not in output, output


@contextmanager
def serve_files(content_of):
    """Yields a port that answers a path with `content_of(path)`, and the requests so far."""
    requests = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self)
            self.send_response(200)
            self.end_headers()
            self.wfile.write(content_of(self.path))

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever).start()
        try:
            yield server.server_port, requests
        finally:
            server.shutdown()
