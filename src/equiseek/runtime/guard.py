"""One guard for other people's parsers: a child process with limits on memory and time.

It needs Linux. Elsewhere the parser runs in this process, with no limits and no seal.
"""

import builtins
import faulthandler
import math
import os
import pickle
import select
import signal
import sys
import threading
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO, NoReturn, TypeVar, cast

from equiseek.errors import InputError

if IS_AVAILABLE := sys.platform == "linux":
    import resource

FACTOR = "EQUISEEK_READ_LIMITS"  # the environment variable that multiplies both limits
LEAST_SECONDS, LEAST_BYTES, BYTES_PER_BYTE = 5, 2e9, 20
PATIENCE = 60  # times the processor's limit, for a child that waits and never computes
WATCH, FIRST_STALL = 0.2, 1.0  # seconds
T = TypeVar("T")
_is_child, _forking = False, threading.Lock()


@dataclass(frozen=True)
class Limits:
    seconds: int  # of processor time
    memory: int  # in bytes, beyond what this process has

    @classmethod
    def of(cls, path: Path, seconds_per_megabyte: float) -> "Limits":
        try:
            factor = float(os.environ.get(FACTOR, 1))
        except ValueError:
            factor = 0
        if not 0 < factor < 1e6:
            raise InputError(f"{FACTOR} must be a positive number, such as 10.")
        size = path.stat().st_size
        return cls(
            math.ceil(factor * (LEAST_SECONDS + seconds_per_megabyte * size / 1e6)),
            int(factor * (LEAST_BYTES + BYTES_PER_BYTE * size)),
        )


def guarded(read: Callable[[], T], path: Path, seconds_per_megabyte: float) -> T:
    """What `read` returns or raises. Both are copied back, so they must survive pickling."""
    if not IS_AVAILABLE or _is_child:
        return read()
    limits, stall = Limits.of(path, seconds_per_megabyte), FIRST_STALL
    while (attempt := _attempt(read, limits, stall)).is_stalled:
        # A lock that another thread held at the fork is never released in the child.
        if (stall := 2 * stall) > PATIENCE * limits.seconds:
            raise InputError(
                f"Reading {path} waits and does nothing. Check its disk, and try again."
            )
    outcome = attempt.outcome
    if outcome is None or isinstance(outcome[1], MemoryError):
        raise _refusal(path, limits, attempt.is_late, crashed=outcome is None)
    if outcome[1] is not None:
        raise outcome[1]
    return cast(T, outcome[0])


@dataclass(frozen=True)
class _Attempt:
    outcome: tuple[object, Exception | None] | None = None
    is_stalled: bool = False
    is_late: bool = False


def _attempt(read: Callable[[], object], limits: Limits, stall: float) -> _Attempt:
    """One child, which is given up once it has computed nothing for `stall` seconds."""
    # No other child may inherit the pipe's sending end, or a crash would not close it.
    with _forking, warnings.catch_warnings(action="ignore"):  # Python's, about other threads
        receiver, sender = os.pipe()
        if not (child := os.fork()):
            os.close(receiver)
            _serve(read, limits, os.fdopen(sender, "wb"))
        os.close(sender)
    used, idle, has_ended = 0.0, 0.0, False
    try:
        with os.fdopen(receiver, "rb") as pipe:
            watch = select.poll()
            watch.register(pipe)
            while not watch.poll(1000 * WATCH):
                before, used = used, max(used, _processor_seconds(child))
                if (idle := idle + WATCH if used == before else 0) >= stall:
                    return _Attempt(is_stalled=True)
            outcome, has_ended = _received(pipe), True
            return _Attempt(outcome, is_late=outcome is None and used > limits.seconds - 2 * WATCH)
    finally:
        with suppress(ProcessLookupError, ChildProcessError):  # a host may reap its children itself
            if not has_ended:
                os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)


def _processor_seconds(process: int) -> float:
    try:
        fields = Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()
    except OSError:
        return 0
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


@contextmanager
def sealed() -> Iterator[None]:
    """In the child, no file or socket can be opened in this block, except by Python's imports."""
    if not _is_child:
        yield
        return
    plain_import = builtins.__import__
    with _open_files(0) as usual:

        def unsealed_import(*arguments: Any, **keywords: Any) -> Any:
            with _open_files(usual):
                return plain_import(*arguments, **keywords)

        builtins.__import__ = unsealed_import
        try:
            yield
        finally:
            builtins.__import__ = plain_import


@contextmanager
def _open_files(most: int) -> Iterator[int]:
    before = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (most, before[1]))
    try:
        yield before[0]
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, before)


def _serve(read: Callable[[], object], limits: Limits, pipe: BinaryIO) -> NoReturn:
    global _is_child
    try:
        _is_child = True
        _restrict(limits)
        outcome: tuple[object, Exception | None]
        try:
            outcome = read(), None
        except (InputError, MemoryError) as error:
            kind = InputError if isinstance(error, InputError) else MemoryError
            outcome = None, kind(str(error))
        except Exception:  # a fault of ours, which should be seen
            outcome = None, RuntimeError(traceback.format_exc())
        pickle.dump(outcome, pipe, 5)  # straight from a large array, with no copy
        pipe.flush()
    finally:
        os._exit(0)


def _restrict(limits: Limits) -> None:
    faulthandler.disable()
    signal.signal(signal.SIGXCPU, signal.SIG_DFL)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)  # a dying library's last words help nobody
    in_use = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    for kind, wanted in (
        (resource.RLIMIT_AS, in_use + limits.memory),
        (resource.RLIMIT_CPU, limits.seconds),
        (resource.RLIMIT_CORE, 0),
    ):
        soft, hard = resource.getrlimit(kind)
        resource.setrlimit(kind, (wanted if soft < 0 else min(wanted, soft), hard))


def _received(pipe: BinaryIO) -> tuple[object, Exception | None] | None:
    try:
        return cast(tuple[object, Exception | None], pickle.load(pipe))  # our own child's
    except (EOFError, pickle.UnpicklingError):
        return None


def _refusal(path: Path, limits: Limits, is_late: bool, crashed: bool) -> InputError:
    cause = f"needs more than the limit of {limits.memory / 1e9:.2g} GB of memory"
    if is_late:
        cause = f"takes more than the limit of {limits.seconds} s of processor time"
    elif crashed:
        cause = f"crashed its parser, or {cause}"
    return InputError(
        f"Reading {path} {cause}. It is damaged, too deeply nested, or expands too far. Use part "
        f"of it, or set {FACTOR}=10 for ten times the limits."
    )
