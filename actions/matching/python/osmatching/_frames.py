"""Moves datasets between pandas, which is optional, and the files that the engine reads."""

from __future__ import annotations

from importlib import import_module
from pathlib import Path
from typing import Any, NoReturn

SOURCE = "opensafely_ts_source"


class DatasetFile:
    """A dataset that stays on disk: enough for match(), but not a frame."""

    def __init__(self, path: Path, cause: Exception) -> None:
        self.path = path
        # Only an ImportError is sure not to quote a patient's data.
        self.cause = str(cause) if isinstance(cause, ImportError) else "pandas cannot read it as a dataset"

    def __fspath__(self) -> str:
        return str(self.path)

    def __getattr__(self, name: str) -> NoReturn:
        raise AttributeError(self._not_a_frame())

    def __getitem__(self, key: object) -> NoReturn:
        raise TypeError(self._not_a_frame())

    def _not_a_frame(self) -> str:
        return (
            f"{self.path.name} can be passed to match(), but is not a frame: {self.cause}. "
            "To work on it in Python, you need pandas and pyarrow, and a column named patient_id."
        )


def read_frame(path: Path) -> Any:
    pandas = import_module("pandas")
    if path.suffix in (".arrow", ".feather"):
        frame = pandas.read_feather(path)
    else:
        text = pandas.read_csv(path, dtype=str)
        codes = [name for name in text if text[name].str.match(r"0\d+$", na=False).any()]
        frame = pandas.read_csv(path, dtype=dict.fromkeys(codes, str), low_memory=False)
    frame = frame.set_index("patient_id")
    frame.attrs[SOURCE] = (str(path), _fingerprint(frame, path))
    return frame


def as_file(dataset: Any, stem: Path) -> Path:
    """A file that holds the dataset. If one must be written, its name is `stem` with an extension."""
    if isinstance(dataset, (str, Path, DatasetFile)):
        return Path(dataset)
    if not hasattr(dataset, "to_csv"):
        raise TypeError(f"{stem.name} must be a pandas frame or a path, not {type(dataset).__name__}.")

    # The file itself keeps what pandas loses, such as an integer column with gaps.
    source, fingerprint = dataset.attrs.get(SOURCE, (None, None))
    if source and Path(source).is_file() and fingerprint == _fingerprint(dataset, Path(source)):
        return Path(source)

    frame = dataset.reset_index(drop="patient_id" in dataset.columns)
    frame = frame.convert_dtypes(convert_string=False)
    try:
        frame.to_feather(stem.with_suffix(".arrow"))
    except (ImportError, TypeError, ValueError):
        # There is no pyarrow, or a column mixes types.
        frame.to_csv(stem.with_suffix(".csv"), index=False)
        return stem.with_suffix(".csv")
    return stem.with_suffix(".arrow")


def _fingerprint(frame: Any, path: Path) -> int:
    """Changes if the script changes either the frame or its file."""
    rows = import_module("pandas").util.hash_pandas_object(frame).to_numpy().tobytes()
    stat = path.stat()
    return hash((rows, tuple(frame.columns), tuple(map(str, frame.dtypes)), stat.st_mtime_ns, stat.st_size))
