"""The resume file: a line of JSON that describes the job, and then one for each finished task."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import Any

from fctheory.support.errors import InputError
from fctheory.support.files import check_writable, write_error

FORMAT_VERSION = 1


class Journal:
    """`entries` holds the tasks that an earlier run finished, and `seed` the seed that it used."""

    def __init__(self, path: str | os.PathLike[str], job: dict[str, Any], resume: bool) -> None:
        self.path, self.job = Path(path), job
        self.entries: list[Any] = []
        self.seed: int | None = None
        self._intact_bytes = 0
        check_writable(path)
        if self.path.exists():
            self._read(resume)

    def _read(self, resume: bool) -> None:
        name = repr(str(self.path))
        # What follows the last line break was cut off by a kill or a full disk.
        *lines, _ = self.path.read_bytes().split(b"\n")
        if not lines:
            return
        if not resume:
            raise InputError(f"{name} holds the points of an unfinished job: resume it, or delete that file")
        try:
            header, *self.entries = map(json.loads, lines)
            version, job, self.seed = header["format_version"], header["job"], header["seed"]
            differences = [key for key in job | self.job if job.get(key) != self.job.get(key)]
        except (ValueError, KeyError, TypeError):
            raise InputError(f"{name} is damaged, or not a resume file: delete it to start again") from None
        if version > FORMAT_VERSION:
            raise InputError(
                f"{name} has format version {version}, which is newer than this fctheory reads: upgrade it"
            )
        if differences:
            raise InputError(
                f"{name} belongs to a different job (it differs in {', '.join(differences)}): "
                "repeat that job's command, or delete the file"
            )
        self._intact_bytes = sum(map(len, lines)) + len(lines)

    def append(self, entry: Any) -> None:
        header = [] if self._intact_bytes else [{"format_version": FORMAT_VERSION, "job": self.job, "seed": self.seed}]
        data = "".join(json.dumps(record, allow_nan=False) + "\n" for record in [*header, entry]).encode()
        try:
            with self.path.open("ab") as file:
                file.truncate(self._intact_bytes)
                file.write(data)
        except OSError as error:
            raise write_error(self.path, error) from None
        self._intact_bytes += len(data)
