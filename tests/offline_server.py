"""Runs `pyplace dashboard` or `streamlit run` with the network mocked, and lists what it tried.

Nothing can leave: each connection or look-up is recorded and refused before it is made, and a
server that would listen on every interface listens on the loopback instead.
"""

import os
import runpy
import socket
import sys
from pathlib import Path

LOCAL = ("127.0.0.1", "localhost", "0.0.0.0", "", None)


def refuse(event, arguments):
    sends = event in ("socket.connect", "socket.sendto", "socket.sendmsg")
    looks_up = event.startswith(("socket.getaddrinfo", "socket.gethostby"))
    if sends or (looks_up and arguments[0] not in LOCAL):
        record(f"{event} {arguments}")
        raise OSError("The network is mocked.")


def record(attempt):
    with Path(os.environ["ATTEMPTS"]).open("a") as attempts:
        print(attempt, file=attempts)


def run(module, *arguments):
    sys.argv = [module, *arguments]
    runpy.run_module(module, run_name="__main__")


def run_in_place(_, command, variables):
    """In place of `os.execve`, whose new process would have no mocks."""
    os.environ.update(variables)
    run(*command[2:])


if __name__ == "__main__":
    sys.addaudithook(refuse)
    from streamlit import net_util

    # These two are replaced outright, so that a test can also show what they would do unchecked.
    net_util.get_internal_ip = lambda: record("internal address")
    net_util.get_external_ip = lambda: record("external address")
    bind = socket.socket.bind
    socket.socket.bind = lambda self, address: bind(
        self, ("127.0.0.1" if self.family == socket.AF_INET else "::1", address[1])
    )
    os.execve = run_in_place
    run(*sys.argv[1:])
