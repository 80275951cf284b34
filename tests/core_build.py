"""Builds a core with extra source files, from the objects that the checkout's build already has."""

import json
import shlex
import subprocess
from pathlib import Path

from support import ROOT


def _compile_commands():
    """Those of the newest build without a sanitizer."""
    builds = sorted(ROOT.glob("build/*/_core*.so"), key=lambda path: path.stat().st_mtime)
    for core in reversed(builds):
        commands = json.loads((core.parent / "compile_commands.json").read_text(encoding="utf-8"))
        if "-fsanitize" not in commands[0]["command"]:
            return commands
    raise FileNotFoundError(f"{ROOT / 'build'} holds no build of the core. Run 'make install'.")


def core_with(sources, folder):
    """Returns the path of a new core in `folder`. `sources` maps extra files' names to their text.

    Each is compiled as the build would compile it: a kernel file once for each instruction set.
    """
    objects, recipes = [], {}
    for entry in _compile_commands():
        # A command ends with "-o OBJECT -c SOURCE".
        *compiler, _, output, _, _ = shlex.split(entry["command"])
        if output.endswith(".o"):
            objects.append(Path(entry["directory"], output))
            target = Path(output).parts[1].removesuffix(".dir")
            recipes[target] = (compiler, entry["directory"])

    for name, text in sources.items():
        source = folder / Path(name).name
        source.write_text(text, encoding="utf-8")
        kind = "kernels" if name.endswith("_kernels.cpp") else "numerics"
        for target, (compiler, directory) in recipes.items():
            if target.startswith(kind):
                objects.append(folder / f"{source.stem}-{target}.o")
                command = [*compiler, "-o", objects[-1], "-c", source]
                subprocess.run(command, cwd=directory, check=True)

    core, compiler = folder / "_core.so", recipes["numerics"][0][0]
    subprocess.run([compiler, "-shared", "-pthread", "-o", core, *objects], check=True)
    return core
