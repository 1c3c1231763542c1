"""Compiling with less of Numba's machinery. All use of its private interfaces is in this file.

Numba optimises each step and emits its machine code, then does both again in each caller. Here both wait
until the kernel is whole. If anything here raises, `compiler` turns to plain Numba.
"""

import pickle
from typing import Any

import llvmlite.binding
import numba
from numba.core import compiler, ir, lowering, serialize, typed_passes, types, untyped_passes
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.compiler_machinery import PassManager, register_pass
from numba.core.registry import cpu_target
from numba.core.typing.templates import make_concrete_template

from .steps import Function

_WRAPPER_PREFIX = "_ZN7cpython"


def target() -> str:
    """What machine code depends on besides its source: the releases, the processor and Numba's settings."""
    processor = cpu_target.target_context.codegen().magic_tuple()
    settings = [getattr(numba.config, name) for name in ("OPT", "BOUNDSCHECK")]
    return repr([numba.__version__, llvmlite.__version__, processor, settings])


def register_step(function: Function, argument_types: tuple[Any, ...], *, inline: bool) -> None:
    """Translate a step, so that what is compiled later can call it."""
    flags = _flags(no_compile=True, no_cpython_wrapper=True, forceinline=inline)
    with global_compiler_lock:
        step = _compile(function, argument_types, flags, _StepLibrary)
        template = make_concrete_template(function.__name__, function, [step.signature])
        cpu_target.typing_context.insert_user_function(function, template)
        cpu_target.target_context.insert_user_function(function, step.fndesc, [step.library])


def compile_kernel(function: Function, argument_types: tuple[Any, ...], *, unroll: bool = False) -> Any:
    library_class = _UnrollingLibrary if unroll else _KernelLibrary
    with global_compiler_lock:
        return _compile(function, argument_types, _flags(release_gil=True), library_class)


def callable_kernel(function: Function, compiled: Any) -> Function:
    """The machine code behind a dispatcher, which refuses arguments of other types."""
    dispatcher = numba.njit(function)
    dispatcher.add_overload(compiled)
    dispatcher.disable_compile()
    return dispatcher


def to_bytes(compiled: Any) -> bytes:
    with global_compiler_lock:
        return serialize.dumps(compiled._reduce())


def from_bytes(code: bytes) -> Any:
    with global_compiler_lock:
        return compiler.CompileResult._rebuild(cpu_target.target_context, *pickle.loads(code))


def _flags(**settings: bool) -> Any:
    flags: Any = compiler.Flags()
    # Kernels allocate nothing, so they need no reference counting (nrt), which would slow every slice.
    flags.nrt, flags.no_cfunc_wrapper, flags.error_model = False, True, "numpy"
    for name, value in settings.items():
        setattr(flags, name, value)
    return flags


def _compile(function: Function, argument_types: tuple[Any, ...], flags: Any, library_class: type) -> Any:
    typing_context, context = cpu_target.typing_context, cpu_target.target_context
    library = library_class(context.codegen(), function.__name__)
    library.enable_object_caching()
    return compiler.compile_extra(
        typing_context, context, function, argument_types, None, flags, {}, library, _Pipeline
    )


class _Pipeline(compiler.CompilerBase):
    """Only the passes that loops over arrays need."""

    def define_pipelines(self) -> list[Any]:
        passes = PassManager("miparray")
        passes.add_pass(untyped_passes.TranslateByteCode)
        passes.add_pass(untyped_passes.FixupArgs)
        passes.add_pass(untyped_passes.IRProcessing)
        passes.add_pass(untyped_passes.ReconstructSSA)
        passes.add_pass(typed_passes.NopythonTypeInference)
        passes.add_pass(typed_passes.PreLowerStripPhis)
        passes.add_pass(_LoweringPass)
        passes.add_pass(typed_passes.NoPythonBackend)
        passes.finalize()
        return [passes]


class _Lowering(lowering.Lower):
    """Shorter LLVM code for the two commonest things: reading a parameter, and indexing an array.

    Numba copies the whole tuple or array descriptor through memory each time, which LLVM is slow to undo.
    """

    def init(self) -> None:
        super().init()
        assignments = [each for block in self.blocks.values() for each in block.find_insts(ir.Assign)]
        parameters = {each.target.name for each in assignments if isinstance(each.value, ir.Arg)}
        reassigned = {each.target.name for each in assignments if not isinstance(each.value, ir.Arg)}
        self._constant_parameters = dict.fromkeys(parameters - reassigned)

    def pre_lower(self) -> None:
        super().pre_lower()
        if isinstance(self.library, _StepLibrary) and not self.fndesc.inline:
            self.function.attributes.add("noinline")

    def storevar(self, value: Any, name: str, argidx: int | None = None) -> None:
        if name in self._constant_parameters:
            self._constant_parameters[name] = value
        else:
            super().storevar(value, name, argidx)

    def loadvar(self, name: str) -> Any:
        if name in self._constant_parameters:
            return self._constant_parameters[name]
        return super().loadvar(name)

    def lower_getitem(self, result_type: Any, expression: Any, array: Any, index: Any, signature: Any) -> Any:
        if not self._is_one_cell(array, index):
            return super().lower_getitem(result_type, expression, array, index, signature)
        cell_type = self.typeof(array.name).dtype
        cell = self.context.unpack_value(self.builder, cell_type, self._address(array, index))
        return self.context.cast(self.builder, cell, cell_type, result_type)

    def lower_setitem(self, array: Any, index: Any, value: Any, signature: Any) -> Any:
        if not self._is_one_cell(array, index):
            return super().lower_setitem(array, index, value, signature)
        cell_type = self.typeof(array.name).dtype
        cell = self.context.cast(self.builder, self.loadvar(value.name), self.typeof(value.name), cell_type)
        return self.context.pack_value(self.builder, cell_type, cell, self._address(array, index))

    def _is_one_cell(self, array: Any, index: Any) -> bool:
        array_type, index_types = self.typeof(array.name), self._index_types(index)
        return (
            isinstance(array_type, types.Array)
            and (array_type.layout, array_type.ndim) == ("C", len(index_types))
            and all(isinstance(each, types.Integer) for each in index_types)
            and not self.context.enable_boundscheck
        )

    def _index_types(self, index: Any) -> list[Any]:
        index_type = self.typeof(index.name)
        return list(getattr(index_type, "types", [index_type]))

    def _address(self, array: Any, index: Any) -> Any:
        builder, descriptor, indices = self.builder, self.loadvar(array.name), self.loadvar(index.name)
        model = self.context.data_model_manager[self.typeof(array.name)]
        is_tuple, offset = isinstance(self.typeof(index.name), types.BaseTuple), None
        for axis, index_type in enumerate(self._index_types(index)):
            length = builder.extract_value(descriptor, [model.get_field_position("shape"), axis])
            place = builder.extract_value(indices, axis) if is_tuple else indices
            place = self.context.cast(builder, place, index_type, types.intp)
            if index_type.signed:
                is_negative = builder.icmp_signed("<", place, place.type(0))
                place = builder.select(is_negative, builder.add(place, length), place)
            offset = place if offset is None else builder.add(builder.mul(offset, length), place)
        return builder.gep(model.get(builder, descriptor, "data"), [offset])


@register_pass(mutates_CFG=False, analysis_only=False)
class _LoweringPass(typed_passes.NativeLowering):
    _name = "miparray_lowering"
    lowering_class = _Lowering


class _Library(JITCodeLibrary):
    """Optimises less than Numba would. Unrolled loops are slow to compile, and seldom run faster."""

    unrolls = False

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                builder = self._pass_builder(1)
                builder.getFunctionPassManager().run(function, builder)

    def _pass_builder(self, level: int) -> Any:
        options = llvmlite.binding.create_pipeline_tuning_options(speed_level=level)
        options.loop_unrolling, options.loop_vectorization = self.unrolls, True
        options.slp_vectorization = False
        return llvmlite.binding.create_pass_builder(self._codegen._tm, options)


class _StepLibrary(_Library):
    """A step's LLVM code, which is only tidied until a kernel takes it in."""

    def finalize(self) -> None:
        self._finalized = True

    def _get_module_for_linking(self) -> Any:
        return self._final_module


class _KernelLibrary(_Library):
    def add_linking_library(self, library: Any) -> None:
        """Link each step once, with the steps that it calls."""
        if library not in self._linking_libraries:
            super().add_linking_library(library)
            if isinstance(library, _StepLibrary):
                for called in library._linking_libraries:
                    self.add_linking_library(called)

    def _optimize_final_module(self) -> None:
        """Hide all but the wrapper that Python calls, so that LLVM drops what it has inlined."""
        defined = [function for function in self._final_module.functions if not function.is_declaration]
        hidden = [function for function in defined if not function.name.startswith(_WRAPPER_PREFIX)]
        if len(hidden) != len(defined) - 1:
            raise LookupError("Numba has renamed its wrapper for Python")
        for function in hidden:
            function.linkage = "internal"
        builder = self._pass_builder(2)
        builder.getModulePassManager().run(self._final_module, builder)


class _UnrollingLibrary(_KernelLibrary):
    unrolls = True
