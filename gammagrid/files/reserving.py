"""Set disk space aside for a file that is about to be filled."""

import contextlib
import ctypes
import sys
from pathlib import Path

_KEEP_SIZE = 1  # from linux/falloc.h


def reserve(path: Path, more_bytes: int) -> None:
    """Filling the file then takes about half as long. It is only advice: a full disk shows when it is written to.

    Not `os.posix_fallocate`, which writes to every block of a disk that cannot do this.
    """
    if sys.platform == "linux":
        with contextlib.suppress(AttributeError), path.open("rb+") as file:
            start, length = ctypes.c_int64(path.stat().st_size), ctypes.c_int64(more_bytes)
            ctypes.CDLL(None).fallocate64(file.fileno(), _KEEP_SIZE, start, length)
