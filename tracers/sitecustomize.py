"""Tells the runner which of the study's files a Python program opens, tests, lists and imports.

Python imports this at start-up, because the runner puts its folder on PYTHONPATH. It imports nothing that
Python has not loaded already, so that a study's own modules shadow exactly what they would without it.
src/tracing/report.ts describes the lines that it writes.
"""

import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from types import FrameType
    from typing import Any, Callable, Optional

REPORT = os.environ.get("OPENSAFELY_TS_TRACE", "")
ROOT = os.path.join(os.environ.get("OPENSAFELY_TS_TRACE_ROOT", ""), "")
STANDARD_LIBRARY = os.path.dirname(getattr(os, "__file__", "<frozen"))

# These call os.stat only to learn what kind of thing a path is. Any other caller may want the size.
KIND_TESTS = {"exists", "lexists", "isfile", "isdir", "islink", "is_file", "is_dir", "is_symlink"}
KIND_TESTS |= {"resolve", "realpath", "_joinrealpath"}
# These list a folder to find modules or installed packages. Imports are reported by name instead.
PACKAGE_FINDERS = ("importlib", "pkg_resources", "pkgutil", "zipimport")


class ReportFile:
    """Stays open, because other audit hooks would take each opening for a write by the study's own code."""

    def __init__(self) -> None:
        self.descriptor = -1
        self.identity: Optional[os.stat_result] = None

    def append(self, line: bytes) -> None:
        if not self.is_open():
            self.descriptor = os.open(REPORT, os.O_WRONLY | os.O_APPEND)
            self.identity = os.fstat(self.descriptor)
        os.write(self.descriptor, line)

    def is_open(self) -> bool:
        """A program may close every file that it has, and then get the same number for one of its own."""
        try:
            return self.identity is not None and os.path.samestat(os.fstat(self.descriptor), self.identity)
        except OSError:
            return False


report_file = ReportFile()
reported: "set[tuple[str, str, str]]" = set()


def within_study(path: object) -> "Optional[str]":
    """The path from the study's folder. None if it lies elsewhere, or is an open file's number."""
    if not isinstance(path, (str, bytes, os.PathLike)):
        return None
    absolute = os.path.join(os.path.abspath(os.fsdecode(path)), "")
    if not os.path.normcase(absolute).startswith(os.path.normcase(ROOT)):
        return None
    return absolute[len(ROOT) : -1].replace(os.sep, "/")


def report(kind: str, path: object, detail: str = "") -> None:
    try:
        relative = within_study(path)
        if relative is None or (kind, relative, detail) in reported:
            return
        reported.add((kind, relative, detail))
        fields = [
            field.replace("%", "%25").replace("\t", "%09").replace("\n", "%0A")
            for field in (kind, relative, detail)
        ]
        report_file.append(("\t".join(fields) + "\n").encode("utf-8", "replace"))
    except (OSError, ValueError, TypeError):
        pass  # The program must run as it would untraced.


def on_open(path: object, mode: object, flags: int) -> None:
    if path == REPORT or not isinstance(path, (str, bytes, os.PathLike)):
        return
    if not flags & os.O_TRUNC:
        report("read", path)
    if flags & os.O_CREAT:
        report("test", os.path.dirname(os.fsdecode(path)))


def on_listing(event: str, path: object, caller: "FrameType") -> None:
    folder = "." if path is None else path
    source = caller.f_code.co_filename
    if any(finder in source for finder in PACKAGE_FINDERS):
        report("import", folder)
        return
    frame: Optional[FrameType] = caller
    while frame is not None and frame.f_globals.get("__name__") == "glob":
        if frame.f_code.co_name == "_glob1":
            report("glob", folder, os.fsdecode(frame.f_locals["pattern"]))
            return
        frame = frame.f_back
    report("list", folder)
    # The entries that scandir gives can tell their sizes without calling anything that we see.
    if event == "os.scandir" and not source.startswith((STANDARD_LIBRARY, "<frozen")):
        report("sizes", folder)


def on_spawn(command: object, folder: object = None) -> None:
    words = command if isinstance(command, (list, tuple)) else [command]
    text = " ".join(os.fsdecode(word) for word in words if isinstance(word, (str, bytes, os.PathLike)))
    report("spawn", folder or ".", text)


HANDLERS: "dict[str, Callable[[Sequence[Any]], None]]" = {
    "open": lambda args: on_open(*args),
    "os.listdir": lambda args: on_listing("os.listdir", args[0], sys._getframe(2)),
    "os.scandir": lambda args: on_listing("os.scandir", args[0], sys._getframe(2)),
    "os.chdir": lambda args: report("test", args[0]),
    "os.mkdir": lambda args: report("test", args[0]),
    "os.remove": lambda args: report("test", args[0]),
    "os.rename": lambda args: report("read", args[0]),
    "sqlite3.connect": lambda args: report("read", args[0]),
    "subprocess.Popen": lambda args: on_spawn(args[1], args[2]),
    "os.system": lambda args: on_spawn(args[0]),
    "os.exec": lambda args: on_spawn(args[1]),
    "os.posix_spawn": lambda args: on_spawn(args[1]),
}


def on_audit_event(event: str, args: "Sequence[Any]") -> None:
    if event in HANDLERS:
        try:
            HANDLERS[event](args)
        except Exception:
            pass  # The program must run as it would untraced.


class Traced:
    """Stands in for a built-in function that raises no audit event.

    It is an object, because pathlib keeps such functions in a class, where a function would become a method.
    """

    def __init__(self, module: str, name: str, gives_size: bool) -> None:
        self.__wrapped__ = getattr(sys.modules[module], name)
        self.__module__ = module
        self.__name__ = self.__qualname__ = name
        self.__doc__ = self.__wrapped__.__doc__
        self.gives_size = gives_size

    def __call__(self, *args: "Any", **named: "Any") -> "Any":
        wants_size = self.gives_size and not asks_for_kind(sys._getframe(1))
        report("size" if wants_size else "test", args[0] if args else named.get("path"))
        return self.__wrapped__(*args, **named)

    def __reduce__(self) -> str:
        return self.__name__


def asks_for_kind(caller: "FrameType") -> bool:
    # pathlib's tests reach os.stat through Path.stat.
    frame = caller.f_back if caller.f_code.co_name == "stat" and caller.f_back else caller
    is_standard = frame.f_code.co_filename.startswith((STANDARD_LIBRARY, "<frozen"))
    return is_standard and frame.f_code.co_name in KIND_TESTS


def trace_function(module: str, name: str, gives_size: bool = False) -> None:
    traced = Traced(module, name, gives_size)
    setattr(sys.modules[module], name, traced)
    for abilities in (os.supports_fd, os.supports_dir_fd, os.supports_follow_symlinks):
        if traced.__wrapped__ in abilities:
            abilities.add(traced)


class ImportTracer:
    """Notes each module that is looked for in a folder of the study, and leaves the finding to others."""

    @staticmethod
    def find_spec(name: str, path: "Optional[Sequence[str]]" = None, target: object = None) -> None:
        for folder in sys.path if path is None else path:
            report("import", folder, name.rpartition(".")[2])


def start() -> None:
    trace_function("os", "stat", gives_size=True)
    trace_function("os", "lstat", gives_size=True)
    trace_function("os", "access")
    # On Windows these are written in C, and do not call os.stat.
    for name in ("exists", "lexists", "isfile", "isdir", "islink"):
        if type(getattr(os.path, name)) is type(len):
            trace_function("os.path", name)
    # The last finder is the one that searches folders, so built-in modules never reach ours.
    finders = [getattr(finder, "__name__", "") for finder in sys.meta_path]
    sys.meta_path.insert(finders.index("PathFinder"), ImportTracer())
    sys.addaudithook(on_audit_event)
    report("start", ".")


def hand_over() -> None:
    """Leaves sys.path as it would have been, and runs the installation's own sitecustomize, if any."""
    folder = os.path.dirname(__file__)
    sys.path[:] = [entry for entry in sys.path if os.path.normcase(entry) != os.path.normcase(folder)]
    ours = sys.modules.pop("sitecustomize")
    try:
        __import__("sitecustomize")
    except ImportError:
        sys.modules["sitecustomize"] = ours


if REPORT and hasattr(sys, "addaudithook"):
    start()
if __name__ == "sitecustomize":
    hand_over()
