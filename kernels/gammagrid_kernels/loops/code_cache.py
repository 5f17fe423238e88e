"""Machine code on disk, loaded without Numba, whose import and own cache would take a quarter of a short run."""

import contextlib
import functools
import hashlib
import os
import re
import sys
import uuid
from pathlib import Path
from typing import Any

import llvmlite
import llvmlite.binding as llvm

from gammagrid_kernels.loops.cell_program import Program

_CHECKSUM_BYTES = 32
_engines: list[Any] = []  # each owns the memory of its code


@functools.cache
def _source_digest() -> bytes:
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.digest()


@functools.cache
def _module_digest(name: str) -> str:
    """Readers have formulas of their own, which `_source_digest` does not cover."""
    if not name.startswith("gammagrid."):
        return ""
    return hashlib.sha256(Path(str(sys.modules[name].__file__)).read_bytes()).hexdigest()


@functools.cache
def _machine() -> object:
    """The processor and the compiler. Each release of Numba has its own of llvmlite."""
    settings = sorted(each for each in os.environ.items() if re.match("NUMBA_(?!.*(CACHE|THREAD))", each[0]))
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot tell on every system
        features = ""
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features, llvmlite.__version__, settings


def name_for(label: str, description: object) -> str:
    """A name that changes with anything that changes the code. Processes that write under it all write the same."""
    digest = hashlib.sha256(_source_digest() + repr((description, _machine())).encode())
    return f"{label}_{digest.hexdigest()[:20]}"


def name_of_program(program: Program, kind: str) -> str:
    steps = [
        (step.result, step.function.__module__, step.function.__qualname__, step.arguments) for step in program.steps
    ]
    modules = sorted({_module_digest(step.function.__module__) for step in program.steps})
    return name_for("loop", (program.inputs, program.coefficients, steps, modules, program.outputs, kind))


def _paths(name: str) -> list[Path]:
    """In the order of preference."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen, "gammagrid", f"{name}.code")]
    folders = [Path(__file__).with_name("__pycache__")]
    with contextlib.suppress(RuntimeError):  # a user need not have a home
        folders.append(Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "gammagrid"))
    return [folder / f"{name}.code" for folder in folders]


def _checksum(name: str, code: bytes) -> bytes:
    return hashlib.sha256(name.encode() + code).digest()


def store(name: str, code: bytes) -> None:
    """Keeps an object file whose entry has this name. Nowhere to write, or a full disk, costs time only."""
    for path in _paths(name):
        partial = path.with_suffix(f".{uuid.uuid4().hex}")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            partial.write_bytes(_checksum(name, code) + code)
            partial.replace(path)
            return
        except OSError:
            with contextlib.suppress(OSError):
                partial.unlink()


def _linked(name: str, code: bytes) -> int:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
    _engines.append(engine := llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine))
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return int(engine.get_function_address(name))


def load(name: str) -> int:
    """The address of the entry; 0 if it was not kept, or is damaged."""
    for path in _paths(name):
        with contextlib.suppress(OSError):
            stored = path.read_bytes()
            if stored[:_CHECKSUM_BYTES] == _checksum(name, code := stored[_CHECKSUM_BYTES:]):
                return _linked(name, code)
    return 0
