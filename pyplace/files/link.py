"""A whole scenario as a token short enough for a link: its format, a dot, and packed JSON."""

import base64
import json
import zlib

from pyplace.errors import InputError, message_of
from pyplace.files.document import check_version, from_document, to_document
from pyplace.files.source import Source
from pyplace.scenario import Scenario

# Common proxies refuse a request line of 8 kB.
MAX_TOKEN_LENGTH = 7000
_MAX_UNPACKED_BYTES = 1_000_000


def to_token(scenario: Scenario) -> str | None:
    """None if the scenario is too large for a link."""
    document = to_document(scenario)
    text = json.dumps(document, separators=(",", ":")).encode()
    if len(text) > _MAX_UNPACKED_BYTES:
        return None
    packed = base64.urlsafe_b64encode(zlib.compress(text, 9)).decode().rstrip("=")
    token = f"{document['version']}.{packed}"
    return token if len(token) <= MAX_TOKEN_LENGTH else None


def from_token(token: str) -> Scenario:
    """A link can name no file, so it can never make the server read one."""
    damaged = InputError("The link is damaged or cut short. Ask for it again, or for the file.")
    oversized = InputError("The link holds more than a link may. Ask for the scenario file.")
    if len(token) > MAX_TOKEN_LENGTH:
        raise oversized
    version, dot, packed = token.partition(".")
    if not (
        dot and version.isascii() and version.isdecimal() and len(version) < 6 and int(version) > 0
    ):
        raise damaged
    try:
        check_version({"version": int(version)})
    except InputError:
        raise InputError("The link is from a newer pyplace. Upgrade this one to open it.") from None
    unpacker = zlib.decompressobj()
    try:
        text = unpacker.decompress(base64.urlsafe_b64decode(packed + "=="), _MAX_UNPACKED_BYTES + 1)
    except (ValueError, zlib.error):
        raise damaged from None
    if len(text) > _MAX_UNPACKED_BYTES:
        raise oversized
    if not unpacker.eof:
        raise damaged
    source = Source("The link", text)
    document = source.json()
    try:
        scenario = from_document(document)
    except InputError as error:
        raise source.fault(message_of(error)) from None
    if check_version(document) != int(version):
        raise damaged
    return scenario
