"""Has LLVM optimise an entry and its callees once, together.

Left alone, Numba optimises each callee and writes its machine code, and does both again within
each caller, so a function that lies five calls deep is built six times. Here a callee stays
intermediate code until it is linked into its entry.

This leans on parts of Numba that it does not promise to keep. Without them, it compiles as usual.
"""

from collections.abc import Callable

from llvmlite import binding
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_PRIVATE_PARTS = (
    "_final_module",
    "_finalized",
    "_finalize_final_module",
    "_get_module_for_linking",
    "_optimize_final_module",
    "_shared_module",
)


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


class _EntryLibrary(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        """A named tuple is passed field by field. LLVM drops those unused by a private callee."""
        for function in self._final_module.functions:
            if function.linkage == binding.Linkage.linkonce_odr:
                function.linkage = binding.Linkage.internal
        super()._optimize_final_module()


class EntryCompiler(Compiler):  # type: ignore[misc]
    """Numba's own passes, which write into one of the libraries above."""

    library_class: type[JITCodeLibrary] = _EntryLibrary

    def compile_extra(self, function: Callable[..., object]) -> object:
        library = self.library_class(self.state.targetctx.codegen(), function.__qualname__)
        if all(hasattr(library, name) for name in _PRIVATE_PARTS):
            library.enable_object_caching()
            self.state.library = library
        return super().compile_extra(function)


class CalleeCompiler(EntryCompiler):
    library_class = _CalleeLibrary
