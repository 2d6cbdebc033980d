"""Files that appear whole or not at all."""

from __future__ import annotations

import os
import tempfile
import uuid
from collections.abc import Collection
from pathlib import Path

from fctheory.support.errors import InputError


def check_writable(path: str | os.PathLike[str]) -> None:
    """Refuse a destination before the work that would fill it."""
    target = Path(path)
    try:
        if target.is_dir():
            raise InputError(f"{str(path)!r} is a folder: give a file name")
        if not is_stream(target):
            tempfile.TemporaryFile(dir=target.resolve().parent).close()
    except OSError as error:
        raise write_error(path, error) from None


def is_stream(path: Path) -> bool:
    """Whether `path` is a device or a pipe, which must be written to and never replaced."""
    return path.exists() and not path.is_file()


def write_whole(path: str | os.PathLike[str], data: str | bytes) -> None:
    target = Path(path)
    content = data.encode() if isinstance(data, str) else data
    try:
        if is_stream(target):
            target.write_bytes(content)
            return
        target = target.resolve()
        draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
        try:
            with draft.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise write_error(path, error) from None


def write_error(path: str | os.PathLike[str], error: OSError) -> InputError:
    return InputError(f"cannot write {str(path)!r}: {error.strerror}; choose a folder that exists and has room")


def known_ending(path: str | os.PathLike[str], endings: Collection[str]) -> str:
    ending = Path(path).suffix.lower()
    if ending not in endings:
        raise InputError(f"{str(path)!r} has no known ending: use one of {', '.join(endings)}")
    return ending
