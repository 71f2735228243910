"""The C back end: C11 with OpenMP hints, which a compiler is free to ignore."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from importlib import resources

from homsym_codegen.c_printing import CPrinter, c_type
from homsym_codegen.description import (
    Assign,
    Block,
    Comment,
    Compound,
    Kernel,
    Let,
    Local,
    Loop,
    Map,
    Scan,
    Statement,
    When,
    stride,
    symbols_used,
    varying,
    walk,
)
from homsym_codegen.expressions import is_integer, symbol
from homsym_codegen.tuning import tuned
from homsym_codegen.vectors import VectorLoop


def prelude() -> str:
    """The helpers that every kernel may call."""
    folder = resources.files("homsym_codegen")
    return "\n".join(folder.joinpath(name).read_text(encoding="utf-8") for name in ("prelude.h", "vectors.h"))


def c_source(kernel: Kernel) -> str:
    """A translation unit that defines the function of `c_signature`."""
    return f"{prelude()}\n{c_function(kernel)}"


def c_signature(kernel: Kernel) -> str:
    """`void NAME_kernel(scalars…, arrays…, int threads_)`."""
    written = kernel.written
    scalars = [f"const {c_type(name)} {name}" for name in kernel.scalars]
    arrays = [
        f"{'' if array.name in written else 'const '}{c_type(array.symbol)} *restrict {array.name}"
        for array in kernel.arrays
    ]
    return (
        f"void {kernel.name}_kernel(\n    " + ",\n    ".join([*scalars, *arrays, "const int threads_"]) + ")"
    )


def c_function(kernel: Kernel) -> str:
    body = tuned(kernel.body)
    used = symbols_used(body)
    idle = [
        name for name in (*kernel.scalars, *(array.symbol for array in kernel.arrays)) if name not in used
    ]
    lines = [
        c_signature(kernel),
        "{",
        "    " + " ".join(f"(void){name};" for name in (*idle, "threads_")),
        *_flushing(_Writer(kernel.arrays).block(body), "mode_"),
        "}",
    ]
    return "\n".join(lines) + "\n"


def _flushing(lines: list[str], mode: str) -> list[str]:
    return [f"    const uint64_t {mode} = flush_denormals_();", *lines, f"    restore_mode_({mode});"]


class _Writer(CPrinter):
    def block(self, block: Block) -> list[str]:
        return ["    " + line for statement in block for line in self._statement(statement)]

    def _statement(self, statement: Statement) -> Iterator[str]:
        match statement:
            case Comment(text):
                yield f"/* {text} */"
            case Let(name, value):
                yield self.definition(name, value)
            case Scan(name, value, ratio):
                yield self.definition(name, value + ratio * symbol(f"{name}_last_", integer=False))
                yield f"{name}_last_ = {name};"
            case Local(array):
                extents = "".join(f"[{extent}]" for extent in array.shape)
                zero = "{" * len(array.shape) + "0" + "}" * len(array.shape)
                yield f"{c_type(array.symbol)} {array.name}{extents} = {zero};"
            case Assign(target, value, add):
                yield f"{self.element(target)} {'+=' if add else '='} {self.value(value, is_integer(target))};"
            case When(condition, body):
                yield from (f"if ({self.condition(condition)}) {{", *self.block(body), "}")
            case Map(parallel=True):
                yield from self._threaded(statement)
            case Map():
                yield from self._map(statement)
            case Loop():
                yield from self._loop(statement, self.block(statement.body))

    def _loop(self, loop: Loop | Map, body: list[str]) -> list[str]:
        i, start, stop = loop.index, self.integer(loop.start), self.integer(loop.stop)
        if isinstance(loop, Map) and loop.backwards:
            return [
                f"for (int64_t {i} = {self.integer(loop.stop - 1)}; {i} >= {start}; {i}--) {{",
                *body,
                "}",
            ]
        return [f"for (int64_t {i} = {start}; {i} < {stop}; {i}++) {{", *body, "}"]

    def _map(self, loop: Map) -> Iterator[str]:
        for scan in loop.body:
            if isinstance(scan, Scan):
                yield f"double {scan.symbol}_last_ = {self.value(scan.initial, integer=False)};"
        if not loop.vectors:
            yield from (*_vector_hint(loop), *self._loop(loop, self.block(loop.body)))
            return
        start, rest = f"{loop.index}_start_", f"{loop.index}_rest_"
        yield from (
            f"const int64_t {start} = {self.integer(loop.start)};",
            "#ifdef WIDTH_",
            f"const int64_t {rest} = {start} + (max_({self.integer(loop.stop)} - {start}, 0) & -WIDTH_);",
            "#else",
            f"const int64_t {rest} = {start};",
            "#endif",
        )
        whole = ("    " + line for line in VectorLoop(self.arguments.values(), loop).lines(start, rest))
        vectors = ["#ifdef WIDTH_", f"if ({rest} > {start}) {{", *whole, "}", "#endif"]
        plain = [
            *_vector_hint(loop),
            *self._loop(replace(loop, start=symbol(rest, True)), self.block(loop.body)),
        ]
        yield from (*plain, *vectors) if loop.backwards else (*vectors, *plain)

    def _threaded(self, loop: Map) -> Iterator[str]:
        worthwhile = f"threads_ > 1 && {self.integer(loop.stop - loop.start)} > 1"
        yield f"#pragma omp parallel for schedule(static) num_threads(threads_) if ({worthwhile})"
        # Each thread has its own floating-point mode.
        yield from self._loop(loop, _flushing(self.block(loop.body), f"{loop.index}_mode_"))


def _shared_sums(loop: Map) -> list[Assign]:
    """The additions whose target several iterations of the map may share."""
    differing = varying(loop)
    return [
        item
        for item in walk(loop.body)
        if isinstance(item, Assign)
        and item.add
        and item.target.args[0] not in differing
        and not any(stride(index, loop.index, differing) for index in item.target.indices)
    ]


def _vector_hint(loop: Map) -> list[str]:
    """Tell the compiler that an innermost map may run on vectors, unless it scatters a sum."""
    sums = _shared_sums(loop)
    if any(isinstance(item, Compound | Scan) for item in loop.body) or any(
        item.target.indices for item in sums
    ):
        return []
    totals = ", ".join(sorted({item.target.name for item in sums}))
    return ["#pragma omp simd" + (f" reduction(+: {totals})" if totals else "")]
