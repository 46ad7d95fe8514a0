"""The folder that a report goes into, and which of the files there may be replaced.

A manifest lists what the last report wrote. The same run may write those files again, so that it
can resume. Another run, or a file edited since, needs `force`. A file that no report wrote is never
touched, with or without `force`.
"""

import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from imagecodec._base import OutputError, PathLike, atomic_output, check_output, read_input
from imagecodec._measure.report.store import Store, digest

_OPTIONAL_FILES = ("*.csv", "plots/*", "tables/*")
"""Where the files lie that one report may have, and the next lack."""


class ReportFolder:
    def __init__(
        self,
        path: PathLike,
        names: Iterable[str],
        *,
        run: Any,
        force: bool,
        inputs: Sequence[PathLike],
    ) -> None:
        """Claim the files `names` for the run that `run` describes, before any work is spent."""
        self.path = Path(path)
        self.store = Store(self.path / ".compare")
        self._manifest = self.store.folder / "manifest.json"
        self._run, self._force, self._inputs = digest(run), force, inputs
        self._check(names)
        _make_folder(self.store.folder)

    def publish(self, files: Mapping[str, bytes]) -> None:
        """Write the report, and remove the untouched leftovers of the one that it replaces."""
        self._check(files)
        _, written = self._read_manifest()
        # The manifest goes first: an interrupted write must not leave files that look foreign.
        digests = {name: digest(content) for name, content in files.items()}
        manifest = {"run": self._run, "files": written | digests}
        self._write(self._manifest, json.dumps(manifest, indent=1).encode())
        for name, content in files.items():
            self._write(self.path / name, content)
        for path in (path for pattern in _OPTIONAL_FILES for path in self.path.glob(pattern)):
            name = path.relative_to(self.path).as_posix()
            leftover = name in written.keys() - files and written[name] == digest(read_input(path))
            if leftover and not any(path.resolve() == Path(p).resolve() for p in self._inputs):
                path.unlink()

    def _check(self, names: Iterable[str]) -> None:
        run, written = self._read_manifest()
        for name in names:
            path = self.path / name
            if not (path.exists() or path.is_symlink()):
                continue
            check_output(path, force=True, inputs=self._inputs)
            if name not in written or path.is_symlink():
                raise OutputError(
                    f"{path} was not written by a comparison; move it or choose another folder"
                )
            if self._force:
                continue
            if run != self._run:
                raise OutputError(
                    f"{self.path} holds a report made with other inputs, settings or versions; "
                    "use --force to replace it"
                )
            if digest(read_input(path)) != written[name]:
                raise OutputError(f"{path} has been changed; use --force to replace it")

    def _read_manifest(self) -> tuple[str, dict[str, str]]:
        try:
            manifest = json.loads(self._manifest.read_bytes())
            return manifest["run"], dict(manifest["files"])
        except (OSError, ValueError, KeyError, TypeError):
            return "", {}

    def _write(self, path: Path, content: bytes) -> None:
        _make_folder(path.parent)
        with atomic_output(path, force=True, inputs=self._inputs) as scratch:
            scratch.write_bytes(content)


def _make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OutputError(f"cannot make the folder {path}: {error.strerror or error}") from error
