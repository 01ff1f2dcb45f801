"""Notices what a definition does besides reading, since OpenSAFELY's ehrQL lets it do nothing else."""

from __future__ import annotations

import contextlib
import os
import sys
from collections.abc import Iterator
from types import FrameType
from typing import Any

from ehrql import _session
from ehrql._stated import ACTIONS

WRITING = os.O_WRONLY | os.O_RDWR
EFFECTS = {
    "open": "write",
    "os.mkdir": "write",
    "os.remove": "write",
    "os.rename": "write",
    "os.system": "program",
    "subprocess.Popen": "program",
    "socket.connect": "network",
    "socket.getaddrinfo": "network",
}


def _is_harmless(event: str, args: tuple[Any, ...]) -> bool:
    if event == "open":
        return isinstance(args[0], int) or not args[2] & WRITING
    return event == "os.mkdir" and os.path.isdir(args[0])


def _study_place() -> str | None:
    """The line of the study that is being run, unless that line is importing a library."""
    frame: FrameType | None = sys._getframe()
    while frame and "importlib" not in frame.f_code.co_filename:
        filename = frame.f_code.co_filename
        if filename.startswith(_session.WORKSPACE) and not filename.startswith(ACTIONS):
            return _session.place(filename, frame.f_lineno)
        frame = frame.f_back
    return None


@contextlib.contextmanager
def noting_side_effects() -> Iterator[None]:
    watching = True

    def on_event(event: str, args: tuple[Any, ...]) -> None:
        if event in EFFECTS and watching and not _is_harmless(event, args) and (place := _study_place()):
            _session.note({"fact": EFFECTS[event], "location": place})

    # Python has no way to remove such a hook.
    sys.addaudithook(on_event)
    try:
        yield
    finally:
        watching = False
