"""Turn a cell's program into an LLVM loop: loads, inlined formulas, stores."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils, types

from gammagrid_kernels.loops.cell_program import Loop, Step

Lowering = Callable[[Any, Any, Any, Any], Any]  # writes LLVM code, from a context, a builder, a signature and arguments
_ADDRESS, _COUNT = ir.IntType(64), ir.IntType(32)


def _call(context: Any, builder: Any, step: Step, real: Any, values: dict[str, Any]) -> Any:
    """A formula takes `real`, unless it was compiled for float64 alone."""
    kind = numba.typeof(step.function)
    signature = kind.get_call_type(context.typing_context, (real,) * len(step.arguments), {})
    operands = []
    for argument, wanted in zip(step.arguments, signature.args, strict=True):
        value = values[argument] if isinstance(argument, str) else context.get_constant(real, argument)
        held = types.float64 if value.type == context.get_value_type(types.float64) else real
        operands.append(context.cast(builder, value, held, wanted))
    result = context.get_function(kind, signature)(builder, operands)
    return context.cast(builder, result, signature.return_type, real)


def run_steps(context: Any, builder: Any, steps: Iterable[Step], real: Any, values: dict[str, Any]) -> None:
    for step in steps:
        values[step.result] = _call(context, builder, step, real, values)


class _AccessGroup(ir.MDValue):  # type: ignore[misc]
    """A node that is nothing but itself, which llvmlite cannot otherwise write."""

    def descr(self, text: list[str]) -> None:
        text.append("distinct !{}\n")


def advise(back_edge: Any, accesses: Sequence[Any]) -> None:
    """Tell LLVM that cells are independent, and to take two vectors of them at a time.

    A cell's work is one long chain, so the processor would otherwise wait.
    """
    module = back_edge.module
    group = _AccessGroup(module, [], name=str(len(module.metadata)))
    for access in accesses:
        access.set_metadata("llvm.access.group", group)
    hints = (["llvm.loop.interleave.count", _COUNT(2)], ["llvm.loop.parallel_accesses", group])
    nodes = [module.add_metadata(hint) for hint in hints]
    # LLVM wants a loop's node to begin with itself.
    node = ir.MDValue(module, [], name=str(len(module.metadata)))
    node.operands = (node, *nodes)
    back_edge.set_metadata("llvm.loop", node)
    # The constants that find no register are kept on the stack as whole vectors. Left alone, in three processes of
    # four each of those lies across two lines of the cache.
    back_edge.function.attributes.add("noinline")
    back_edge.function.attributes.alignstack = 64


def _coefficient(context: Any, builder: ir.IRBuilder, value: ir.Value, number: Any) -> ir.Value:
    """Fenced, or LLVM would choose between two coefficients as float64 in every cell, and round afterwards."""
    rounded = context.cast(builder, value, types.float64, number)
    signature = ir.FunctionType(rounded.type, [rounded.type])
    fence = builder.module.declare_intrinsic("llvm.arithmetic.fence", [rounded.type], signature)
    return builder.call(fence, [rounded])


def entry_of(builder: Any, table: Any, kind: Any, index: int) -> Any:
    return builder.load(cgutils.gep_inbounds(builder, builder.inttoptr(table, kind.as_pointer()), index))


def loop_over_cells(loop: Loop) -> Lowering:
    """For `(count, arrays, coefficients)`. The last two point to tables of addresses and of float64."""
    program, real = loop.program, numba.from_dtype(loop.real)
    kinds = [numba.from_dtype(each) for each in (*loop.inputs, *loop.outputs)]

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        count, arrays, coefficients = arguments
        pointers = [
            builder.inttoptr(entry_of(builder, arrays, _ADDRESS, index), context.get_data_type(kind).as_pointer())
            for index, kind in enumerate(kinds)
        ]
        number = types.float64 if program.is_foreign else real
        values = {
            name: _coefficient(context, builder, entry_of(builder, coefficients, ir.DoubleType(), index), number)
            for index, name in enumerate(program.coefficients)
        }
        sources = list(zip(program.inputs, kinds, pointers, strict=False))
        targets = list(zip(program.outputs, kinds[len(sources) :], pointers[len(sources) :], strict=True))
        counts = {
            name: cgutils.alloca_once_value(builder, _COUNT(0)) for name, kind, _ in targets if kind == types.int64
        }
        accesses = []
        with cgutils.for_range(builder, count) as cells:
            for name, kind, source in sources:
                accesses.append(builder.load(builder.gep(source, [cells.index], inbounds=True)))
                values[name] = context.cast(builder, accesses[-1], kind, real)
            run_steps(context, builder, program.steps, real, values)
            for name, kind, target in targets:
                if name in counts:
                    found = builder.zext(builder.fcmp_ordered("!=", values[name], values[name].type(0)), _COUNT)
                    builder.store(builder.add(builder.load(counts[name]), found), counts[name])
                else:
                    stored = context.cast(builder, values[name], real, kind)
                    accesses.append(builder.store(stored, builder.gep(target, [cells.index], inbounds=True)))
            last = builder.basic_block
        advise(last.terminator, accesses)
        for name, _, target in targets:
            if name in counts:
                builder.store(
                    builder.add(builder.load(target), builder.zext(builder.load(counts[name]), _ADDRESS)), target
                )
        return _ADDRESS(0)

    return lower
