"""A search's checkpoint, kept in a file."""

import math
import time
import zipfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from protmml.mixture.problem import Arrays
from protmml.storage.atomic import atomic_path


@dataclass
class CheckpointFile:
    """A checkpoint in a NumPy archive."""

    path: Path
    key: str  # names the data and the settings, so that another search's progress is never taken up
    seconds_apart: float = 0.0  # the least time between saves
    _saved_at: float = field(default=-math.inf, init=False)

    def load(self) -> Arrays | None:
        """Return the saved state, or None if it is missing, damaged or another search's."""
        try:
            with self.path.open("rb") as file, np.load(file) as stored:
                arrays = dict(stored)
        except (OSError, ValueError, EOFError, zipfile.BadZipFile):
            return None  # the search starts again, and loses only time
        return arrays if str(arrays.pop("key", None)) == self.key else None

    def save(self, arrays: Arrays) -> None:
        """Replace the file in one step, unless it was saved so lately that little work is at stake."""
        if time.monotonic() - self._saved_at < self.seconds_apart:
            return
        with atomic_path(self.path) as scratch, scratch.open("wb") as file:
            named: dict[str, Any] = {**arrays, "key": self.key}
            np.savez(file, **named)
        self._saved_at = time.monotonic()
