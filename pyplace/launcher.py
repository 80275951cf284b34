"""Starts the dashboard's Streamlit server, with private and quiet settings."""

import os
import socket
import sys
from importlib import resources
from typing import NoReturn

from pyplace.errors import InputError
from pyplace.text import quoted

HOSTED_VARIABLE = "PYPLACE_HOSTED"
SCENARIO_VARIABLE = "PYPLACE_SCENARIO"
HOSTED_UPLOAD_MB = 5
LOCAL_UPLOAD_MB = 200


def launch(scenario: str, port: int | None, address: str, *, hosted: bool) -> NoReturn:
    hosted = hosted or os.environ.get(HOSTED_VARIABLE) == "1"
    _check_address(address, port or 0)
    has_screen = sys.platform != "linux" or bool({"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys())
    settings = {
        "server.address": address,
        # Without it, Streamlit asks outside hosts for this machine's addresses, to print them.
        "browser.serverAddress": "localhost" if address in ("", "0.0.0.0", "::") else address,
        "server.headless": hosted or not has_screen,
        "server.showEmailPrompt": False,
        "server.maxUploadSize": HOSTED_UPLOAD_MB if hosted else LOCAL_UPLOAD_MB,
        "server.fileWatcherType": "none",
        "browser.gatherUsageStats": False,
        "client.toolbarMode": "viewer",
        "client.showErrorDetails": "none" if hosted else "full",
        "theme.light.primaryColor": "#0072b2",
        "theme.dark.primaryColor": "#2b8fcb",
        # One run at a time, since two that overlapped would share a visitor's session.
        "runner.fastReruns": False,
        "runner.magicEnabled": False,
        # A full collection after every rerun takes longer than the solve.
        "runner.postScriptGC": False,
    }
    if port is not None:
        settings["server.port"] = port
    script = resources.files("pyplace.dashboard").joinpath("app.py")
    command = [sys.executable, "-m", "streamlit", "run", str(script)]
    command += [f"--{key}={str(value).lower()}" for key, value in settings.items()]
    variables = {SCENARIO_VARIABLE: scenario, HOSTED_VARIABLE: str(int(hosted))}
    # With the safe path, a checkout in the current folder cannot hide the installed package.
    os.execve(sys.executable, command, {**os.environ, **variables, "PYTHONSAFEPATH": "1"})


def _check_address(address: str, port: int) -> None:
    try:
        socket.create_server(
            (address, port), family=socket.AF_INET6 if ":" in address else socket.AF_INET
        ).close()
    except (OSError, TypeError, UnicodeError) as error:
        raise InputError(
            f"The dashboard cannot listen on {quoted(address)}, port {port or 'any'} "
            f"({getattr(error, 'strerror', 'not an address')}). Choose another --port or --address."
        ) from None
