"""Hand a compiled function and its arguments to the team. This needs private parts of Numba."""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba._dispatcher import compute_fingerprint
from numba.core import cgutils, types
from numba.extending import intrinsic

from ..arrays import Ints
from ..jit import compiled_bare
from .team import ENTRY, WORD, Team

_PACKET_WORDS = 256
_TEAM = Team()
_PACKET = np.empty(_PACKET_WORDS, np.int64)
_ADDRESSES: dict[tuple[Any, bytes], int] = {}


def dispatch(compiled: Any, chunks: int, arguments: tuple[Any, ...]) -> None:
    """Call `compiled(chunk, chunks, *arguments)` for every chunk."""
    key = compiled, compute_fingerprint(arguments)
    if key not in _ADDRESSES:
        signature = (types.int64, types.int64, *map(numba.typeof, arguments))
        compiled.compile(signature)
        result = compiled.overloads[signature]
        _ADDRESSES[key] = result.library.get_pointer_to_function(result.fndesc.llvm_func_name)
    with _TEAM.lock:
        _TEAM.run(_pack(_PACKET, (_ADDRESSES[key], chunks, arguments)), _PACKET, chunks)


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


@compiled_bare
def _pack(packet: Ints, call: tuple[int, int, tuple[Any, ...]]) -> int:
    return _write_packet(packet.ctypes.data, call)
