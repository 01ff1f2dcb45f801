"""watch_imports.py IMPORTS.json SCRIPT ARGUMENT...: runs a recorder, and writes down the study's imports.

It lists each one that was either not found or found among the installed packages, with its file and line.
"""

from __future__ import annotations

import gc
import json
import os
import sys
from typing import Any

ACTIONS = os.path.dirname(os.path.dirname(os.path.dirname(os.path.abspath(__file__))))


def is_installed(path: str) -> bool:
    return "site-packages" in path or "dist-packages" in path


class ImportWatcher:
    """A finder that never finds anything. Python asks it first about each module that is not yet loaded."""

    def __init__(self) -> None:
        self.study = os.path.join(os.getcwd(), "")
        self.places: dict[str, tuple[str, int]] = {}

    def find_spec(self, name: str, path: object = None, target: object = None) -> None:
        if "." in name:
            return
        frame = sys._getframe(1)
        while frame.f_back and frame.f_globals.get("__name__", "").startswith(("importlib", "_frozen")):
            frame = frame.f_back
        file = os.path.abspath(frame.f_code.co_filename)
        is_ours = file.startswith(ACTIONS + os.sep) or frame.f_code.co_filename.startswith("<")
        if file.startswith(self.study) and not is_ours and not is_installed(file):
            self.places.setdefault(name, (file[len(self.study) :].replace(os.sep, "/"), frame.f_lineno))

    def imports(self) -> list[dict[str, Any]]:
        found = []
        for name, (file, line) in self.places.items():
            module = sys.modules.get(name)
            locations = [getattr(module, "__file__", None) or "", *getattr(module, "__path__", [])]
            if module is None or any(map(is_installed, locations)):
                found.append({"module": name, "file": file, "line": line, "isMissing": module is None})
        return found


def main(imports_file: str, script: str, *arguments: str) -> None:
    # The definition may change folder.
    imports_file = os.path.abspath(imports_file)
    # A long codelist is many small lists, which Python would search for garbage again and again.
    gc.set_threshold(1_000_000)
    watcher = ImportWatcher()
    sys.meta_path.insert(0, watcher)
    sys.argv = [script, *arguments]
    sys.path[0] = os.path.dirname(script)
    with open(script, "rb") as source:
        code = compile(source.read(), script, "exec", dont_inherit=True)
    exec(code, {"__name__": "__main__", "__file__": script})
    with open(imports_file, "w", encoding="utf-8") as file:
        file.write(json.dumps(watcher.imports()))


if __name__ == "__main__":
    main(*sys.argv[1:])
