"""Lets an inner loop be split into functions at no cost.

A call between kernels copies the header of every array in every parameter object, which can take
longer than the callee's work.
"""

from agv_scheduler.compiled import Function


def inlined(compiled: Function) -> Function:
    """Have a kernel or subkernel compiled into each kernel that calls it."""
    # With NUMBA_DISABLE_JIT=1 it is a plain function, and has no options.
    getattr(compiled, "targetoptions", {})["forceinline"] = True
    return compiled
