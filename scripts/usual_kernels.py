"""Print the kernels that the paper's run needs for its first step, in the order for its helpers.

Save them as src/microrollers/_numerics/usual_kernels.json, which `head_start.py` reads.
"""

import json
from typing import Any

from numba.core import types

import microrollers as mr
from microrollers._examples import PAPER_RUN
from microrollers._numerics import kernel_cache
from microrollers._numerics.threads.sharing import own_threads


def described(kind: Any) -> Any:
    if isinstance(kind, types.NoneType):
        return None
    if isinstance(kind, types.Array):
        assert kind.layout == "C" and kind.mutable
        return f"{kind.dtype}[{kind.ndim}]"
    if isinstance(kind, types.BaseNamedTuple):
        name = f"{kind.instance_class.__module__}:{kind.instance_class.__name__}"
        return [name, *map(described, kind)]
    return ["tuple", *map(described, kind)] if isinstance(kind, types.BaseTuple) else str(kind)


def main() -> None:
    lines, load = [], kernel_cache.SourceKeyedCache.load_overload

    def noting(cache: Any, signature: Any, context: Any) -> Any:
        name = f"{cache._py_func.__module__}:{cache._py_func.__name__}"
        if "NumPyRandomGenerator" not in str(signature) and ".threads." not in name:
            lines.append(json.dumps([name, [described(kind) for kind in signature]]))
        return load(cache, signature, context)

    kernel_cache.SourceKeyedCache.load_overload = noting
    with own_threads(2):
        mr.Simulation.from_file(PAPER_RUN).run(1)
    # Kernels that share formulas are quicker in one process: the far field's in the helper, and
    # lubrication's in the run. The two then meet among small kernels, of which both compile one.
    far = [line for line in lines if ".sums." in line and ".layout" not in line]
    rest = [line for line in reversed(lines) if line not in far]
    rest.sort(key=lambda line: ".correction" in line)
    print("[\n" + ",\n".join(far + rest) + "\n]")


if __name__ == "__main__":
    main()
