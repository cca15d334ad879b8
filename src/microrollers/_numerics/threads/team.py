"""Helper threads that take chunks of a job from the thread that posts it.

A step is hundreds of jobs of a fraction of a millisecond. OpenMP ends each with a barrier, so one
busy core can stall a whole run. Here nobody waits for a helper that has not begun: the
poster takes such chunks back. A chunk's result does not depend on who computes it, so the team can
shrink to the cores that other programs leave free, and grow again, without changing any result.

Row 0 of the board announces the job, and row k belongs to chunk k and to helper k.
"""

import atexit
import os
import platform
import threading
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from ..._machine.cores import FreeCores
from ..arrays import Ints
from ..jit import compiled_bare, inlined

WORD = ir.IntType(64)
ENTRY = ir.FunctionType(ir.VoidType(), [WORD, WORD])  # the packet's address, and the chunk

Job = tuple[Callable[..., None], int, tuple[Any, ...]]  # a loop, its chunks and its arguments
PACKET_WORDS = 256
_ENTRY_AT, _CHUNKS_AT = 0, 1  # in a packet

_ROW = 16  # words, so that rows share no cache line
# The job is one word, its number times `_MOST_CHUNKS` plus its chunks, so that it is read whole.
_JOB_AT, _PACKET_AT, _THREADS_AT = range(3)
_MOST_CHUNKS, _DISMISSED = 4096, -1
# A chunk's stamp is twice the number of the last job that it was done for; one less while it runs.
_STAMP_AT, _AWAKE_AT = 0, 1
_PATIENCE = 100_000  # polls, a few milliseconds, before a helper goes to sleep


def _word(context: Any, builder: Any, call: Any, values: Any) -> Any:
    return builder.gep(
        context.make_array(call.args[0])(context, builder, values[0]).data, [values[1]]
    )


@intrinsic
def _read(_: Any, board: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        return builder.load_atomic(_word(context, builder, call, values), "acquire", 8)

    return types.int64(board, types.int64), generate


@intrinsic
def _write(_: Any, board: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, call: Any, values: Any) -> None:
        builder.store_atomic(values[2], _word(context, builder, call, values), "release", 8)

    return types.void(board, types.int64, types.int64), generate


@intrinsic
def _pause(_: Any) -> Any:
    """Leave the core to its twin for a moment."""

    def generate(_: Any, builder: Any, *__: Any) -> None:
        if platform.machine().lower() in ("x86_64", "amd64"):
            void = ir.FunctionType(ir.VoidType(), [])
            builder.call(
                cgutils.get_or_insert_function(builder.module, void, "llvm.x86.sse2.pause"), []
            )

    return types.void(), generate


@intrinsic
def _change(_: Any, board: Any, index: Any, old: Any, new: Any) -> Any:
    """Atomically replace `old` by `new`; False if the word was something else."""

    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        outcome = builder.cmpxchg(_word(context, builder, call, values), *values[2:], "seq_cst")
        return builder.extract_value(outcome, 1)

    return types.boolean(board, types.int64, types.int64, types.int64), generate


@intrinsic
def _enter(_: Any, packet: Any, chunk: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> None:
        entry = builder.load(builder.inttoptr(values[0], WORD.as_pointer()))
        builder.call(builder.inttoptr(entry, ENTRY.as_pointer()), values)

    return types.void(types.int64, types.int64), generate


@inlined
def _take(board: Ints, number: int, chunk: int) -> None:
    """A job ends only when its chunks are done, so whoever gets one finds the job still posted."""
    at = chunk * _ROW + _STAMP_AT
    stamp = _read(board, at)
    if stamp < 2 * number - 1 and _change(board, at, stamp, 2 * number - 1):
        _enter(_read(board, _PACKET_AT), chunk)
        _write(board, at, 2 * number)


@compiled_bare
def _serve(board: Ints, helper: int) -> None:
    _write(board, helper * _ROW + _AWAKE_AT, 1)
    polls = seen = 0
    while polls < _PATIENCE:
        job, threads = _read(board, _JOB_AT), _read(board, _THREADS_AT)
        if job == _DISMISSED or helper >= threads:
            break
        if job != seen:
            for chunk in range(helper, job % _MOST_CHUNKS, threads):
                _take(board, job // _MOST_CHUNKS, chunk)
                polls = 0
            seen = job
        polls += 1
        _pause()
    _write(board, helper * _ROW + _AWAKE_AT, 0)


@compiled_bare
def _post(board: Ints, packets: Ints, threads: int, wanted: int) -> bool:
    """Do the packets' jobs in turn; but return False at once if a `wanted` thread is asleep."""
    for helper in range(1, wanted):
        if not _read(board, helper * _ROW + _AWAKE_AT):
            return False
    for k in range(len(packets)):
        packet, chunks = (
            np.int64(packets.ctypes.data) + 8 * PACKET_WORDS * k,
            packets[k, _CHUNKS_AT],
        )
        number = board[_JOB_AT] // _MOST_CHUNKS + 1
        _write(board, _PACKET_AT, packet)
        _write(board, _JOB_AT, number * _MOST_CHUNKS + chunks)
        _enter(packet, 0)
        for chunk in range(threads, chunks, threads):
            _take(board, number, chunk)
        for chunk in range(chunks - 1, 0, -1):
            _take(board, number, chunk)
        for chunk in range(1, chunks):
            while _read(board, chunk * _ROW + _STAMP_AT) != 2 * number:
                _pause()
    return True


def packets_of(jobs: list[Job]) -> Ints:
    packets = np.zeros((len(jobs), PACKET_WORDS), np.int64)
    address = packets.ctypes.data
    for k, (loop, chunks, arguments) in enumerate(jobs):
        loop(-(address + 8 * PACKET_WORDS * k), chunks, *arguments)
        if not packets[k, _ENTRY_AT]:
            raise NotImplementedError("a loop has not packed its call")
    return packets


class Team:
    """Helpers are started when a job first has a chunk for them. Python's threads take turns."""

    def __init__(self) -> None:
        self._reset()
        atexit.register(self._dismiss)
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self._reset)

    def call(self, loop: Callable[..., None], chunks: int, arguments: tuple[Any, ...]) -> None:
        """Call `loop(chunk, chunks, *arguments)` for every chunk. See `packets` for the loop."""
        with self._lock:
            loop(self._ask, chunks, *arguments)
            self._run(self._packet, chunks)

    def play(self, packets: Ints, most_chunks: int) -> None:
        with self._lock:
            self._run(packets, most_chunks)

    def _run(self, packets: Ints, chunks: int) -> None:
        assert chunks * _ROW <= len(self._words)
        threads = self._free_cores()
        if threads != self._words[_THREADS_AT]:
            self._words[_THREADS_AT] = threads
        if not _post(self._board, packets, threads, wanted := min(threads, chunks)):
            for helper in range(1, wanted):
                if helper > len(self._helpers):
                    self._hire(helper)
                if not self._words[helper * _ROW + _AWAKE_AT]:
                    self._helpers[helper - 1][1].set()
            _post(self._board, packets, threads, 1)

    def _reset(self) -> None:
        self._lock = threading.Lock()
        self._free_cores = FreeCores()
        self._board = np.zeros(_ROW * max(numba.config.NUMBA_NUM_THREADS, 2), np.int64)
        self._packet = np.zeros((1, PACKET_WORDS), np.int64)
        self._words, self._ask = self._board.data, -self._packet.ctypes.data
        self._helpers: list[tuple[threading.Thread, threading.Event]] = []

    def compile(self) -> None:
        """The helpers' loop."""
        _serve.compile((numba.typeof(self._board), types.int64))  # type: ignore[attr-defined]

    def _hire(self, helper: int) -> None:
        self.compile()
        bell = threading.Event()

        def help_out() -> None:
            while self._words[_JOB_AT] != _DISMISSED and bell.wait():
                bell.clear()
                _serve(self._board, helper)

        thread = threading.Thread(target=help_out, daemon=True)
        thread.start()
        self._helpers.append((thread, bell))

    def _dismiss(self) -> None:
        """Helpers must be out of compiled code before the interpreter frees it."""
        with self._lock:
            self._words[_JOB_AT] = _DISMISSED
            for thread, bell in self._helpers:
                bell.set()
                thread.join()
            self._reset()
