"""Shortens a compile: LLVM optimises an entry and its callees once, together.

Left alone, Numba optimises each callee and writes its machine code, and does both again within
each caller, so a function that lies five calls deep is built six times. Here a callee stays
intermediate code until it is linked into its entry. The passes that no kernel needs are left out.

This leans on parts of Numba that it does not promise to keep, so `setup.cfg` allows no later
release than has been tried. Without those parts, it compiles as usual.
"""

from collections.abc import Callable
from functools import cache

from llvmlite import binding
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.compiler_machinery import PassManager

_PRIVATE_PARTS = (
    "_final_module",
    "_finalized",
    "_finalize_final_module",
    "_get_module_for_linking",
    "_optimize_final_module",
    "_shared_module",
)
# Kernels have no inner functions, with-statements, array expressions or loops over mixed tuples.
_NEEDLESS_PASSES: tuple[str, ...] = (
    "WithLifting",
    "InlineClosureLikes",
    "InlineInlinables",
    "FindLiterallyCalls",
    "LiteralUnroll",
    "LiteralPropagationSubPipelinePass",
    "InlineOverloads",
    "NopythonRewrites",
)
# It is needed only where references are counted.
_PASS_THAT_RELEASES_VARIABLES = "IRLegalization"
# A block is a run of instructions without a branch. A loop with a test in it has five.
_MOST_BLOCKS_INLINED = 12


class _CalleeLibrary(JITCodeLibrary):  # type: ignore[misc]
    """Code that is only ever linked into a caller."""

    _final_module: binding.ModuleRef

    def _optimize_functions(self, module: binding.ModuleRef) -> None:
        """Only tidy up, which shrinks the code before each caller gets a copy of it."""
        try:
            passes = binding.create_new_module_pass_manager()
            passes.add_sroa_pass()
            passes.add_instruction_combine_pass()
            passes.add_simplify_cfg_pass()
            # A loop's counter is reached through a pointer, which only the first round removes.
            passes.add_sroa_pass()
            module.data_layout = self._codegen._data_layout
            builder = self._codegen._pass_builder()
        except AttributeError:
            super()._optimize_functions(module)
        else:
            passes.run(module, builder)

    def _optimize_final_module(self) -> None:
        """The entry's library does that."""

    def _finalize_final_module(self) -> None:
        """Set the code aside for callers. Numba needs the address only of the environments."""
        self._finalized = True
        code = self._get_module_for_linking()
        self._finalized = False
        environments = [str(each) for each in code.global_variables if "NumbaEnv" in each.name]
        self._final_module = binding.parse_assembly("\n".join(environments))
        super()._finalize_final_module()


@cache
def _can_forbid_inlining() -> bool:
    """Older llvmlite puts the attribute on the function's result, and LLVM then aborts."""
    trial = binding.parse_assembly("define i32 @f() { ret i32 0 }")
    trial.get_function("f").add_function_attribute("noinline")
    return "Function Attrs: noinline" in str(trial)


def _is_long_kernel(function: binding.ValueRef) -> bool:
    """Numba's own helpers do not count: ``2**52`` becomes a constant only once it is inline."""
    is_forced_inline = any(b"alwaysinline" in attribute for attribute in function.attributes)
    if "legacy_port" not in function.name or is_forced_inline:
        return False
    return sum(1 for _ in function.blocks) > _MOST_BLOCKS_INLINED


class _EntryLibrary(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        """A named tuple is passed field by field. LLVM drops those unused by a private callee."""
        for function in self._final_module.functions:
            if function.linkage == binding.Linkage.linkonce_odr:
                function.linkage = binding.Linkage.internal
                # LLVM would inline all that has one caller, and then labour over the huge result.
                if _is_long_kernel(function) and _can_forbid_inlining():
                    function.add_function_attribute("noinline")
        try:
            # Numba's own way has a first round that only serves to drop reference counts.
            options = binding.create_pipeline_tuning_options(speed_level=3)
            # Sparse loops are short, and unrolling them mostly makes more code to compile.
            options.loop_unrolling = False
            builder = binding.create_pass_builder(self._codegen._tm, options)
        except AttributeError:
            super()._optimize_final_module()
        else:
            builder.getModulePassManager().run(self._final_module, builder)


class EntryCompiler(Compiler):  # type: ignore[misc]
    """Numba's own passes, which write into one of the libraries above."""

    library_class: type[JITCodeLibrary] = _EntryLibrary

    def define_pipelines(self) -> list[PassManager]:
        (pipeline,) = super().define_pipelines()
        needless = _NEEDLESS_PASSES
        if not getattr(self.state.flags, "nrt", True):
            needless += (_PASS_THAT_RELEASES_VARIABLES,)
        pipeline.passes = [each for each in pipeline.passes if each[0].__name__ not in needless]
        pipeline.finalize()
        return [pipeline]

    def compile_extra(self, function: Callable[..., object]) -> object:
        library = self.library_class(self.state.targetctx.codegen(), function.__qualname__)
        if all(hasattr(library, name) for name in _PRIVATE_PARTS):
            library.enable_object_caching()
            self.state.library = library
        return super().compile_extra(function)


class CalleeCompiler(EntryCompiler):
    library_class = _CalleeLibrary
