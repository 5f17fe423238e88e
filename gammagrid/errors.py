"""What gammagrid raises or warns when the trouble lies in its input."""

import contextlib
import difflib
import os
import sys
import warnings
from collections.abc import Collection, Iterable


class InputError(ValueError):
    """The input cannot give a right answer. The message names the cause and the cure.

    Examples
    --------
    >>> try:
    ...     gg.open_model("absent.nc")
    ... except gg.InputError as error:
    ...     print(error)
    absent.nc: no such file, and no file matches it as a pattern.
    """


class InputWarning(UserWarning):
    """Something was estimated, assumed or left out."""


def on_a_worker() -> bool:
    if distributed := sys.modules.get("distributed"):
        with contextlib.suppress(ValueError):
            return distributed.get_worker() is not None
    return False


def warn(message: str) -> None:
    """On a worker of a cluster, the warning goes to the client, where the user is."""
    if on_a_worker():
        sys.modules["distributed"].warn(message, InputWarning)
    else:
        warnings.warn(message, InputWarning, stacklevel=3)


def require_compiler() -> None:
    """The formulas exist only as compiled code."""
    numba = sys.modules.get("numba")
    if numba.config.DISABLE_JIT if numba else os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("0", ""):
        raise InputError("NUMBA_DISABLE_JIT is set, and gammagrid cannot compute without Numba's compiler. Unset it.")


def nearest(name: object, known: Iterable[str]) -> str:
    """A sentence that suggests the nearest known name, with a space before it; empty if none is near."""
    by_lower = {each.lower(): each for each in known}
    near = difflib.get_close_matches(str(name).lower(), by_lower, n=1)
    return f" Did you mean {by_lower[near[0]]!r}?" if near else ""


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """An error for a name that does not exist, with the nearest one that does."""
    choices = list(known)
    return InputError(f"unknown {kind} {name!r}.{nearest(name, choices)} Choose from: {', '.join(choices)}.")


def require_known(kind: str, names: Iterable[object], known: Collection[str]) -> None:
    if strangers := [name for name in names if name not in known]:
        raise unknown(kind, strangers[0], known)
