"""Kernels whose work is shared between threads.

Each is compiled once, for one chunk of its work, and the team calls it through a pointer. A
`prange` would compile it three times over, and small systems would have to wait for threads.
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
from .jit import bare_kernel
from .team import ENTRY, WORD, Team

_PACKET_WORDS = 256
_TEAM = Team()
_PACKET = np.empty(_PACKET_WORDS, np.int64)


def threaded(function: Callable[..., None]) -> Callable[..., None]:
    """Turn `function(chunk, chunks, *arguments)` into `run(chunks, *arguments)`.

    The function writes into its arguments. It cannot allocate arrays, return a value or raise.
    """
    compiled: Any = bare_kernel(function)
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
        with _TEAM.lock:
            _TEAM.run(_pack(_PACKET, (addresses[kinds], chunks, arguments)), _PACKET, chunks)

    return run


@intrinsic
def _write_packet(_: Any, address: Any, call: Any) -> Any:
    """Store (function, chunks, arguments); return an entry point that makes one chunk's call."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        stored = values[1].type
        assert context.get_abi_sizeof(stored) <= 8 * _PACKET_WORDS
        builder.store(values[1], builder.inttoptr(values[0], stored.as_pointer()), align=8)

        entry = ir.Function(builder.module, ENTRY, builder.function.name + ".entry")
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
        return builder.ptrtoint(entry, WORD)

    return types.int64(types.uintp, call), generate


@bare_kernel
def _pack(packet: Ints, call: tuple[int, int, tuple[Any, ...]]) -> int:
    return _write_packet(packet.ctypes.data, call)
