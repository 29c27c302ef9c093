"""Runs a kernel over its outer loop, compiled where the field allows."""

from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass

from exactpinv.errors import BreakdownError
from exactpinv.fields.arithmetic import Arithmetic
from exactpinv.fields.base import BoundKernel, Field, Kernel
from exactpinv.runtime.caching import cached_property
from exactpinv.runtime.jit import compiled
from exactpinv.runtime.progress import report
from exactpinv.runtime.warmup import SIMULATED_COST, Loop
from exactpinv.schemes.breakdown import OVERFLOW

# Multiplications in one slice: about a tenth of a second.
_COMPILED_SLICE = 2**26
_INTERPRETED_SLICE = 2**14


@dataclass(frozen=True)
class Engine:
    """`interpret` runs hardware floats and narrow formats uncompiled: the same bits, slowly."""

    field: Field
    interpret: bool = False

    @cached_property
    def arithmetic(self) -> Arithmetic:
        return Arithmetic(self.field)

    def run(self, kernel: Kernel, *arguments: object, steps: int, cost: int) -> None:
        """Run `steps` turns of the outer loop, each of about `cost` multiplications."""
        stage = kernel.__name__.replace("_", " ")
        loop = self._loop(kernel, arguments, steps * cost)
        with self._running(kernel, arguments, loop.is_compiled) as run, loop.running():
            budget = _COMPILED_SLICE if loop.is_compiled else _INTERPRETED_SLICE
            stride = max(1, budget // max(cost, 1))
            for start in range(0, steps, stride):
                stop = min(start + stride, steps)
                try:
                    run(start, stop)
                except ArithmeticError as error:  # a field may trap where floats overflow
                    raise BreakdownError(OVERFLOW) from error
                report(stage, stop, steps)

    def _loop(self, kernel: Kernel, arguments: tuple[object, ...], products: int) -> Loop:
        field = self.field
        if field._traits.simulation is None:
            may_compile = field._traits.operations is not None and not self.interpret
            return Loop(kernel, field.name, arguments, products, may_compile)
        may_compile = field.dtype != object and not self.interpret
        return Loop(kernel, "format", arguments, products * SIMULATED_COST, may_compile)

    def _running(
        self, kernel: Kernel, arguments: tuple[object, ...], is_compiled: bool
    ) -> AbstractContextManager[BoundKernel]:
        traits = self.field._traits
        if traits.simulation is not None:
            return traits.simulation.running(kernel, arguments, is_compiled)
        code = compiled(kernel) if is_compiled else kernel
        operations = traits.operations if is_compiled else self.arithmetic

        def run(start: int, stop: int) -> None:
            with self.field.scope():
                code(operations, *arguments, start, stop)

        return nullcontext(run)
