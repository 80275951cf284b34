"""Has an installed Chrome or Chromium turn our own pages into PDF, PNG and SVG.

It is driven over a pipe with the DevTools protocol, so it opens no port. It can reach no network.
"""

import base64
import contextlib
import json
import os
import select
import shutil
import signal
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pyplace.errors import InputError
from pyplace.text import printable, quoted

_VARIABLE = "PYPLACE_CHROMIUM"
_PROGRAMS = (
    *("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome"),
    *("microsoft-edge", "brave-browser"),
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    "/Applications/Chromium.app/Contents/MacOS/Chromium",
)
_FLAGS = (
    *("--headless", "--remote-debugging-pipe", "--no-first-run", "--hide-scrollbars"),
    # The sandbox cannot start as root or in most containers. The only page is ours.
    *("--no-sandbox", "--disable-dev-shm-usage"),
    *("--disable-gpu", "--enable-unsafe-swiftshader"),  # A figure in 3D needs WebGL.
    *("--host-resolver-rules=MAP * ~NOTFOUND", "--no-proxy-server", "--disable-quic"),
    *("--disable-background-networking", "--disable-component-update", "--disable-extensions"),
    *("--password-store=basic", "--use-mock-keychain"),  # Or it may ask to unlock a keyring.
)
# The browser reads file descriptor 3 and writes 4. Only a shell can give a child those numbers.
_WITH_PIPES = ("/bin/sh", "-c", 'exec "$0" "$@" 3<&0 4>&1 </dev/null >/dev/null')
_PATIENCE_S, _CLOSING_S = 300, 5
_LONGEST_SCRATCH_PATH = 55  # It puts a socket there, and a socket's whole path must be short.
_WITHOUT_IT = "Or save as .html, which any browser can print."


def missing_chrome() -> str | None:
    """A sentence on how to get the program that makes PDF, PNG and SVG, or None if it is there."""
    if _program():
        return None
    if named := os.environ.get(_VARIABLE):
        return (
            f"This format needs Chrome or Chromium, and {_VARIABLE} names {quoted(named)}, which "
            f"is not a program. Correct it, or unset it. {_WITHOUT_IT}"
        )
    return (
        "This format needs Chrome or Chromium, and neither is installed. Install one, such as "
        f"with 'apt install chromium', or give its path in {_VARIABLE}. {_WITHOUT_IT}"
    )


class Tab:
    """The one page of a running browser."""

    def __init__(self, process: "subprocess.Popen[bytes]") -> None:
        assert process.stdin is not None and process.stdout is not None
        self._commands, self._replies = process.stdin, process.stdout.fileno()
        self._unread, self._last_id = bytearray(), 0
        self._session: dict[str, str] = {}

    def open(self, page: str, width_px: int) -> None:
        """Shows an HTML page, and waits until its scripts have run and its pictures are in."""
        self._frame = self._call("Target.createTarget", url="about:blank")["targetId"]
        attached = self._call("Target.attachToTarget", targetId=self._frame, flatten=True)
        self._session = {"sessionId": attached["sessionId"]}
        screen = {"width": width_px, "height": 600, "deviceScaleFactor": 1, "mobile": False}
        self._call("Emulation.setDeviceMetricsOverride", **screen)
        self._call("Page.setDocumentContent", frameId=self._frame, html=page)
        self.evaluate(
            "document.readyState == 'complete' || new Promise(done => onload = () => done(true))"
        )

    def evaluate(self, script: str) -> Any:
        """The value of a script, or of the promise that it gives."""
        reply = self._call(
            "Runtime.evaluate", expression=script, awaitPromise=True, returnByValue=True
        )
        if "exceptionDetails" in reply:
            cause = str(reply["result"].get("description", "an error")).partition("\n")[0]
            raise ChildProcessError(f"met {cause[:200]}")
        return reply["result"].get("value")

    def pdf(self) -> bytes:
        """The page printed on the paper that its style asks for."""
        reply = self._call("Page.printToPDF", preferCSSPageSize=True, printBackground=True)
        return base64.b64decode(reply["data"])

    def png(self, width_px: float, height_px: float, scale: float) -> bytes:
        """The top left of the page, with `scale` pixels for each of its own."""
        clip = {"x": 0, "y": 0, "width": width_px, "height": height_px, "scale": scale}
        reply = self._call("Page.captureScreenshot", clip=clip, captureBeyondViewport=True)
        return base64.b64decode(reply["data"])

    def _call(self, method: str, **parameters: object) -> Any:
        self._last_id += 1
        command = {"id": self._last_id, "method": method, "params": parameters, **self._session}
        try:
            self._commands.write(json.dumps(command).encode() + b"\0")
            self._commands.flush()
        except BrokenPipeError:
            raise ChildProcessError("stopped early") from None
        deadline = time.monotonic() + _PATIENCE_S
        while (message := self._next_message(deadline)).get("id") != self._last_id:
            if message.get("method") in ("Inspector.targetCrashed", "Target.detachedFromTarget"):
                raise ChildProcessError("crashed")
        if "error" in message:
            raise ChildProcessError(f"said {quoted(message['error'].get('message'))}")
        return message["result"]

    def _next_message(self, deadline: float) -> Any:
        searched, waiting = 0, select.poll()
        waiting.register(self._replies, select.POLLIN)
        while (end := self._unread.find(0, searched)) < 0:
            if not waiting.poll(1000 * max(deadline - time.monotonic(), 0)):
                raise ChildProcessError(f"gave no answer in {_PATIENCE_S} s")
            if not (more := os.read(self._replies, 2**20)):
                raise ChildProcessError("stopped early")
            searched = len(self._unread)
            self._unread += more
        message = json.loads(self._unread[:end])
        del self._unread[: end + 1]
        return message


@contextlib.contextmanager
def opened(page: str, width_px: int) -> Iterator[Tab]:
    """An HTML page in a browser of its own, which leaves no process and no file behind."""
    if not (program := _program()):
        raise InputError(missing_chrome())
    with tempfile.TemporaryDirectory(prefix="pyplace-", ignore_cleanup_errors=True) as folder:
        log = Path(folder, "log")
        # It writes to its home folder, which a container's user may not have.
        homes = dict.fromkeys(("XDG_CONFIG_HOME", "XDG_CACHE_HOME", "TMPDIR"), folder)
        if len(os.fsencode(folder)) > _LONGEST_SCRATCH_PATH:
            homes["TMPDIR"] = "/tmp"
        with log.open("wb") as errors:
            process = subprocess.Popen(
                [*_WITH_PIPES, program, *_FLAGS, f"--user-data-dir={folder}/profile"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=errors,
                env=os.environ | homes,
                start_new_session=True,
            )
        try:
            tab = Tab(process)
            tab.open(page, width_px)
            yield tab
        except ChildProcessError as error:
            last_lines = log.read_text(errors="replace").strip().splitlines()[-1:]
            said = "".join(f" Its last words were: {line[-300:]}" for line in last_lines)
            raise InputError(
                printable(f"{program} {error}, so nothing was saved.{said} ")
                + f"Name another Chrome or Chromium in {_VARIABLE}. {_WITHOUT_IT}"
            ) from None
        finally:
            _stop(process)


def _stop(process: "subprocess.Popen[bytes]") -> None:
    """Ends the browser with its helpers, which share its process group."""
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(process.pid, signal.SIGKILL)
    with contextlib.suppress(OSError, subprocess.TimeoutExpired):
        process.communicate(timeout=_CLOSING_S)


def _program() -> str | None:
    names = [os.environ[_VARIABLE]] if os.environ.get(_VARIABLE) else _PROGRAMS
    return next(filter(None, map(shutil.which, names)), None)
