"""Let a compiled function write down its own call, for any thread to make later.

Called with minus the address of a packet as its first argument, it stores its arguments there and
returns. Packing them in another function would double the number of functions to compile.
This needs private parts of Numba.
"""

from contextlib import suppress
from typing import Any

from llvmlite import ir
from numba.core import compiler, compiler_machinery, types, untyped_passes
from numba.core import ir as steps
from numba.extending import intrinsic

from .team import ENTRY, PACKET_WORDS, WORD


@intrinsic
def _pack_if_asked(_: Any) -> Any:
    def generate(context: Any, builder: Any, *_: Any) -> None:
        with suppress(AttributeError, TypeError):  # `working_team` will find that out
            _emit_packing(context, builder)

    return types.void(), generate


def _emit_packing(context: Any, builder: Any) -> None:
    """A packet holds an entry point, the number of chunks and the other arguments."""
    function, convention = builder.function, context.call_conv
    chunk, *arguments = convention.get_arguments(function)
    layout = ir.LiteralStructType([WORD, *(argument.type for argument in arguments)])
    assert context.get_abi_sizeof(layout) <= 8 * PACKET_WORDS

    def places(code: Any, address: Any) -> list[Any]:
        packet, index = code.inttoptr(address, layout.as_pointer()), ir.IntType(32)
        return [code.gep(packet, [index(0), index(k)]) for k in range(len(layout))]

    entry = ir.Function(builder.module, ENTRY, f"{function.name}.entry")
    inside, (address, chosen) = ir.IRBuilder(entry.append_basic_block()), entry.args
    outcomes = [inside.alloca(WORD) for _ in function.args[: -len(arguments) - 1]]
    outcomes = [inside.bitcast(x, y.type) for x, y in zip(outcomes, function.args, strict=False)]
    stored = [inside.load(place) for place in places(inside, address)[1:]]
    inside.call(function, [*outcomes, chosen, *stored], attrs=("noinline",))
    inside.ret_void()

    with builder.if_then(builder.icmp_signed("<", chunk, WORD(0)), likely=False):
        values = builder.ptrtoint(entry, WORD), *arguments
        for value, place in zip(values, places(builder, builder.neg(chunk)), strict=True):
            builder.store(value, place)
        convention.return_native_none(builder)


@compiler_machinery.register_pass(mutates_CFG=False, analysis_only=False)
class _BeginWithPacking(compiler_machinery.FunctionPass):
    _name = "microrollers_packing"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        block = state.func_ir.blocks[min(state.func_ir.blocks)]
        at = block.loc
        packer, nothing = (block.scope.make_temp(at) for _ in range(2))
        block.body[:0] = [
            steps.Assign(steps.Global("_pack_if_asked", _pack_if_asked, at), packer, at),
            steps.Assign(steps.Expr.call(packer, (), (), at), nothing, at),
        ]
        return True


class PackingCompiler(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        passes = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        passes.add_pass_after(_BeginWithPacking, untyped_passes.FixupArgs)
        passes.finalize()
        return [passes]
