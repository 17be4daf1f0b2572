"""Settings for the whole process, which the command line owns and a library must leave alone."""

import atexit
import gc
import os
import sys

_M_ARENA_MAX = -8
_ARENAS = 2


def tune_process() -> None:
    # Most of a short command's time goes into imports and the exit, where the cycle collector finds nothing.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    # NumPy would start a thread with its own buffers for each core, for algebra that nothing here uses.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if sys.platform == "linux":
        _spare_address_space()


def _spare_address_space() -> None:
    """glibc reserves 64 MB for each thread's arena, which under `ulimit -v` aborts an index build."""
    import resource

    if resource.getrlimit(resource.RLIMIT_AS)[0] == resource.RLIM_INFINITY or "MALLOC_ARENA_MAX" in os.environ:
        return
    import ctypes

    os.environ["MALLOC_ARENA_MAX"] = str(_ARENAS)  # for child processes; this one has read it already
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(_M_ARENA_MAX, _ARENAS)
