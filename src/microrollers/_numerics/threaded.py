"""Kernels whose work is shared between Numba's threads.

A `prange` in each kernel would compile it three times over, and then once more for small systems,
which must not wait for threads. So each kernel is compiled once, for one chunk of its work, and a
single `prange` calls any of them through a pointer.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba._dispatcher import compute_fingerprint
from numba.core import cgutils, types
from numba.extending import intrinsic

from .arrays import Ints
from .jit import OPTIONS

_PACKET_WORDS = 256
_WORD = ir.IntType(64)
_ENTRY = ir.FunctionType(ir.VoidType(), [_WORD, _WORD])  # the packet's address, and the chunk


def threaded(function: Callable[..., None]) -> Callable[..., None]:
    """Turn `function(chunk, chunks, *arguments)` into `run(chunks, *arguments)`.

    The function writes into its arguments. It cannot allocate arrays, return a value or raise.
    """
    compiled = numba.njit(cache=True, _nrt=False, **OPTIONS)(function)
    addresses: dict[bytes, int] = {}

    @wraps(function)
    def run(chunks: int, *arguments: Any) -> None:
        if chunks == 1:
            compiled(0, 1, *arguments)
            return
        kinds = compute_fingerprint(arguments)
        if kinds not in addresses:
            signature = (types.int64, types.int64, *map(numba.typeof, arguments))
            compiled.compile(signature)
            result = compiled.overloads[signature]
            addresses[kinds] = result.library.get_pointer_to_function(result.fndesc.llvm_func_name)
        packet = np.empty(_PACKET_WORDS, np.int64)
        _run_chunks(_pack(packet, (addresses[kinds], chunks, arguments)), packet, chunks)

    return run


@intrinsic
def _write_packet(_: Any, address: Any, call: Any) -> Any:
    """Store (function, chunks, arguments); return an entry point that makes one chunk's call."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        stored = values[1].type
        assert context.get_abi_sizeof(stored) <= 8 * _PACKET_WORDS
        builder.store(values[1], builder.inttoptr(values[0], stored.as_pointer()), align=8)

        entry = ir.Function(builder.module, _ENTRY, builder.function.name + ".entry")
        inside, (packet, chunk) = ir.IRBuilder(entry.append_basic_block()), entry.args
        loaded = inside.load(inside.inttoptr(packet, stored.as_pointer()), align=8)
        function, chunks, arguments = cgutils.unpack_tuple(inside, loaded, 3)
        kinds = [types.int64, types.int64, *call[2]]
        passed = [chunk, chunks, *cgutils.unpack_tuple(inside, arguments, len(call[2]))]
        pointer = context.call_conv.get_function_type(types.none, kinds).as_pointer()
        callee = inside.inttoptr(function, pointer)
        callee.args = callee.function_type.args  # the calling convention expects a declaration
        context.call_conv.call_function(inside, callee, types.none, kinds, passed)
        inside.ret_void()
        return builder.ptrtoint(entry, _WORD)

    return types.int64(types.uintp, call), generate


@intrinsic
def _enter(_: Any, entry: Any, packet: Any, chunk: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> None:
        builder.call(builder.inttoptr(values[0], _ENTRY.as_pointer()), values[1:])

    return types.void(types.int64, types.uintp, types.int64), generate


@numba.njit(cache=True, _nrt=False)
def _pack(packet: Ints, call: tuple[int, int, tuple[Any, ...]]) -> int:
    return _write_packet(packet.ctypes.data, call)


@numba.njit(cache=True, parallel=True)
def _run_chunks(entry: int, packet: Ints, chunks: int) -> None:
    address = packet.ctypes.data
    for chunk in numba.prange(chunks):
        _enter(entry, address, chunk)
