"""The instruction set to compile for, and the step from LLVM text to a callable."""

import os
import re
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import llvmlite.binding as llvm

from lemmus.errors import InputError

ENTRY = "kernel"
_C_LIBRARY = re.compile(r"@llvm\.(?!x86\.|fabs\.|floor\.|fma\.|sqrt\.)")

_SSE2 = ("sse2",)
_AVX2 = (*_SSE2, "avx2", "fma")
_AVX512 = (*_AVX2, "avx512f", "avx512dq", "avx512vl")
# For each level: the feature to switch off, which takes all later ones with it, and the features that it needs.
_X86_LEVELS = {"sse2": (",-sse3", _SSE2), "avx2": (",-avx512f", _AVX2), "avx512": ("", _AVX512)}

# LLVM's global context must not be used by two threads at once.
COMPILING = threading.RLock()


@dataclass(frozen=True)
class Target:
    triple: str
    cpu: str
    features: str
    width: int  # doubles in a vector register
    fma: bool

    @property
    def avx512(self) -> bool:
        return self.width == 8

    def machine(self, *, near: bool = False) -> llvm.TargetMachine:
        """With `near`, constants are addressed relative to the code, which saves an instruction at each use."""
        llvm.initialize_all_targets()
        llvm.initialize_all_asmprinters()
        target = llvm.Target.from_triple(self.triple)
        addressing = {"codemodel": "small", "reloc": "pic"} if near else {}
        return target.create_target_machine(cpu=self.cpu, features=self.features, opt=1, jit=True, **addressing)


def current_target() -> Target:
    """This processor, or the narrower instruction set that the variable LEMMUS_SIMD names."""
    return _target(os.environ.get("LEMMUS_SIMD", ""))


@cache
def _target(level: str) -> Target:
    triple, features = llvm.get_process_triple(), llvm.get_host_cpu_features()
    x86 = triple.startswith("x86_64")
    offered = [name for name, (_, needs) in _X86_LEVELS.items() if x86 and all(map(features.get, needs))]
    if level and level not in offered:
        choices = f"Use one of {', '.join(offered)}, or unset it" if offered else "Unset it"
        raise InputError(f"environment variable LEMMUS_SIMD: this processor does not offer '{level}'. {choices}.")
    width = {"avx512": 8, "avx2": 4}.get(level or (offered[-1] if offered else ""), 2)
    fma = width > 2 or triple.startswith(("aarch64", "arm64"))
    return Target(triple, llvm.get_host_cpu_name(), features.flatten() + _X86_LEVELS.get(level, ("",))[0], width, fma)


class MachineCode:
    """A module's functions, which live as long as this object.

    With `in_registers`, their local variables are first taken out of memory.
    """

    def __init__(self, text: str, target: Target, *, in_registers: bool = False) -> None:
        # llvmlite's memory manager loads a module as one block, as `near` needs, but aborts if it calls the C library.
        near = target.triple.startswith("x86_64") and "linux" in target.triple and not _C_LIBRARY.search(text)
        with COMPILING:
            module = llvm.parse_assembly(text)
            module.triple = target.triple
            module.verify()
            machine = target.machine(near=near)
            if in_registers:
                passes = llvm.create_new_module_pass_manager()
                passes.add_sroa_pass()
                passes.add_simplify_cfg_pass()
                passes.run(module, llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options()))
            self._engine = llvm.create_mcjit_compiler(module, machine, use_lmm=near or None)
            self._engine.finalize_object()

    def address_of(self, name: str) -> int:
        with COMPILING:
            return int(self._engine.get_function_address(name))


class Native(MachineCode):
    """A module whose entry function is `call`, with the ctypes `signature`. It checks nothing, and releases the GIL."""

    def __init__(self, text: str, target: Target, signature: Any, *, in_registers: bool = False) -> None:
        super().__init__(text, target, in_registers=in_registers)
        self.address = self.address_of(ENTRY)
        self.call: Callable[..., Any] = signature(self.address)
