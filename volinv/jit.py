"""The numba options of every kernel, and where compiled code is kept."""

import hashlib
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numba.extending

# Not `fastmath=True`: that assumes no NaN and no infinity, and both carry meaning here. Nor fused or
# reciprocal arithmetic: a loop has a vector and a scalar form, chosen by where its arrays happen to lie in memory, and
# the two must round alike.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "nsz"}}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first call, and keep the result on disk where a folder is writable."""
    folder = _cache_folder()
    if folder is None:
        return numba.njit(function, **_OPTIONS)
    # numba fixes a function's cache folder when it is decorated, so other users of numba keep theirs.
    theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)  # type: ignore[attr-defined]
    try:
        return numba.njit(function, cache=True, **_OPTIONS)
    finally:
        numba.config.CACHE_DIR = theirs  # type: ignore[attr-defined]


def subroutine(function: Callable[..., Any], **options: Any) -> Any:
    """A helper that only kernels call. It cannot allocate, and so need not count references."""
    bare: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return numba.njit(function, **bare, **options, **_OPTIONS)


def inline(function: Callable[..., Any]) -> Any:
    """A `subroutine` that is compiled into its callers."""
    return subroutine(function, forceinline=True)


def intrinsic(function: Callable[..., Any]) -> Any:
    """An operation written in LLVM; its callers leave out the first argument, which is numba's."""
    return numba.extending.intrinsic(function)


@cache
def _cache_folder() -> Path | None:
    """A folder named after all kernels' sources, since numba misses a change to a helper in another file."""
    sources = {path: path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py"))}
    compiled = (
        text for path, text in sources.items() if b"from volinv.jit import" in text or path.parent.name == "physics"
    )
    digest = hashlib.sha256(b"".join(compiled)).hexdigest()[:16]
    user = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for root in filter(None, (os.environ.get("NUMBA_CACHE_DIR"), user)):
        folder = Path(root, "volinv", digest)
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError:
            continue
        if os.access(folder, os.W_OK):
            return folder
    return None
