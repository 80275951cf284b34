"""Checks JavaScript with Biome and tsc, less release 2's files. Run it through "make lint-js"."""

import re
import subprocess
import sys
from pathlib import Path

TOOLS = Path("node_modules/.bin")
EXEMPT = set(Path(__file__).with_name("release2-scripts.txt").read_text(encoding="utf-8").split())


def biome_passes() -> bool:
    listing = ["git", "ls-files", "--cached", "--others", "--exclude-standard", "*.js", "*.mjs"]
    scripts = subprocess.check_output(listing, text=True).splitlines()
    new = [name for name in scripts if name not in EXEMPT and Path(name).exists()]
    print(f"JavaScript files to check: {len(new)}", flush=True)
    command = [TOOLS / "biome", "ci", "--colors=off", "--error-on-warnings", *new]
    return not new or subprocess.call(command) == 0


def tsc_passes() -> bool:
    """tsc cannot exempt a file that a checked one imports, so its complaints are filtered."""
    done = subprocess.run([TOOLS / "tsc", "--pretty", "false"], stdout=subprocess.PIPE, text=True)
    # Each complaint starts with "path(line,column)", and goes on in indented lines.
    complaints = re.findall(r"^\S.*(?:\n .*)*", done.stdout, re.MULTILINE)
    kept = [text for text in complaints if text.partition("(")[0] not in EXEMPT]
    for text in kept:
        print(text)
    crashed = done.returncode != 0 and not complaints
    return not kept and not crashed


if __name__ == "__main__":
    sys.exit(0 if all([biome_passes(), tsc_passes()]) else 1)
