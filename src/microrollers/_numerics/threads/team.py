"""Helper threads that take chunks of a job from the thread that posts it.

A step is hundreds of jobs of a fraction of a millisecond. OpenMP ends each with a barrier, so one
busy core can stall a whole run. Here nobody waits for a helper that has not begun: the
poster takes such chunks back. A chunk's result does not depend on who computes it, so the team can
shrink to the cores that other programs leave free, and grow again, without changing any result.

Row k of the board is the mailbox of chunk k and of helper k, and row 0 holds the job.
"""

import atexit
import os
import platform
import threading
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

_ROW = 16  # words, so that mailboxes share no cache line
_ENTRY_AT, _PACKET_AT, _CHUNKS_AT, _THREADS_AT = range(4)
_STATE_AT, _AWAKE_AT = 0, 1
_EMPTY, _POSTED, _TAKEN, _DISMISSED = range(4)
_PATIENCE = 100_000  # polls, a few milliseconds, before a helper goes to sleep


def _word(context: Any, builder: Any, call: Any, values: Any) -> Any:
    return builder.gep(
        context.make_array(call.args[0])(context, builder, values[0]).data, [values[1]]
    )


@intrinsic
def _read(_: Any, board: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        if platform.machine().lower() in ("x86_64", "amd64"):  # leave the core to its twin
            void = ir.FunctionType(ir.VoidType(), [])
            builder.call(
                cgutils.get_or_insert_function(builder.module, void, "llvm.x86.sse2.pause"), []
            )
        return builder.load_atomic(_word(context, builder, call, values), "acquire", 8)

    return types.int64(board, types.int64), generate


@intrinsic
def _change(_: Any, board: Any, index: Any, old: Any, new: Any) -> Any:
    """Atomically replace `old` by `new`; False if the word was something else."""

    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        outcome = builder.cmpxchg(_word(context, builder, call, values), *values[2:], "seq_cst")
        return builder.extract_value(outcome, 1)

    return types.boolean(board, types.int64, types.int64, types.int64), generate


@intrinsic
def _enter(_: Any, entry: Any, packet: Any, chunk: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> None:
        builder.call(builder.inttoptr(values[0], ENTRY.as_pointer()), values[1:])

    return types.void(types.int64, types.int64, types.int64), generate


@inlined
def _take(board: Ints, chunk: int) -> None:
    state = chunk * _ROW + _STATE_AT
    if _change(board, state, _POSTED, _TAKEN):
        _enter(board[_ENTRY_AT], board[_PACKET_AT], chunk)
        _change(board, state, _TAKEN, _EMPTY)


@compiled_bare
def _serve(board: Ints, helper: int) -> None:
    board[helper * _ROW + _AWAKE_AT] = 1
    polls = 0
    while polls < _PATIENCE:
        state = _read(board, helper * _ROW + _STATE_AT)
        polls += 1
        if state == _DISMISSED:
            break
        if state == _POSTED:
            threads = board[_THREADS_AT]
            if helper >= threads:
                break
            for chunk in range(helper, board[_CHUNKS_AT], threads):
                _take(board, chunk)
            polls = 0
    board[helper * _ROW + _AWAKE_AT] = 0


@compiled_bare
def _post(board: Ints, entry: int, packet: Ints, chunks: int, threads: int) -> None:
    board[_ENTRY_AT], board[_PACKET_AT] = entry, packet.ctypes.data
    board[_CHUNKS_AT], board[_THREADS_AT] = chunks, threads
    for chunk in range(chunks - 1, 0, -1):  # a helper's first chunk last, so that it finds the rest
        _change(board, chunk * _ROW + _STATE_AT, _EMPTY, _POSTED)
    _enter(entry, board[_PACKET_AT], 0)
    for chunk in range(threads, chunks, threads):
        _take(board, chunk)
    for chunk in range(chunks - 1, 0, -1):
        _take(board, chunk)
    for chunk in range(1, chunks):
        while _read(board, chunk * _ROW + _STATE_AT) != _EMPTY:
            pass


class Team:
    """Helpers are started when a job first has a chunk for them. Hold `lock` to use it."""

    def __init__(self) -> None:
        self._reset()
        atexit.register(self._dismiss)
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self._reset)

    def run(self, entry: int, packet: Ints, chunks: int) -> None:
        """Call the compiled function at `entry` with the packet's address and each chunk."""
        assert chunks * _ROW <= len(self._words)
        threads = min(chunks, self._free_cores())
        for helper in range(1, threads):
            if helper > len(self._helpers):
                self._hire(helper)
            if not self._words[helper * _ROW + _AWAKE_AT]:
                self._helpers[helper - 1][1].set()
        _post(self._board, entry, packet, chunks, threads)

    def _reset(self) -> None:
        self.lock = threading.Lock()
        self._free_cores = FreeCores()
        self._board = np.zeros(_ROW * max(numba.config.NUMBA_NUM_THREADS, 2), np.int64)
        self._words = self._board.data
        self._helpers: list[tuple[threading.Thread, threading.Event]] = []

    def _hire(self, helper: int) -> None:
        _serve.compile((numba.typeof(self._board), types.int64))  # type: ignore[attr-defined]
        bell = threading.Event()

        def help_out() -> None:
            while bell.wait() and self._words[helper * _ROW + _STATE_AT] != _DISMISSED:
                _serve(self._board, helper)
                bell.clear()
                state = self._words[helper * _ROW + _STATE_AT]
                wanted = state == _POSTED and helper < self._words[_THREADS_AT]
                if wanted or state == _DISMISSED:  # came while dozing off
                    bell.set()

        self._helpers.append((threading.Thread(target=help_out, daemon=True), bell))
        self._helpers[-1][0].start()

    def _dismiss(self) -> None:
        """Helpers must be out of compiled code before the interpreter frees it."""
        with self.lock:
            for helper, (thread, bell) in enumerate(self._helpers, 1):
                self._words[helper * _ROW + _STATE_AT] = _DISMISSED
                bell.set()
                thread.join()
            self._reset()
