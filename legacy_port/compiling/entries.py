"""Runs one kernel source either as plain Python or compiled by Numba.

Importing Numba and loading a cached kernel takes longer than solving a published deck. So an
`Entry` runs uncompiled until `policy` finds that the compiled version pays, and meanwhile has it
built by another process. Both ways give the same bits, so a solve can switch at any pause, and a
kernel that cannot be compiled still runs.

To write a kernel, mark each function that compiled code calls with `kernel`. Wrap the outermost in
an `Entry`, named at the top level of its module so that other processes can find it::

    ADVANCE = Entry(phases.advance, "the sparse simplex", compile_seconds=14)
    ADVANCE.for_work(seconds)(lp, settings, memory, out)

If no shipped example calls it, add a small problem that does to ``cli/rehearsals.py``.

A kernel must keep two rules. It must not create or return arrays: Python makes its working memory
and passes that in. And it must return to Python now and then, for limits and Ctrl-C. Its caller
asks `Entry.for_work` again at each such pause. A large named tuple compiles sooner if it is passed
`arena.by_address`.
"""

import os
import sys
from collections.abc import Callable
from contextvars import ContextVar
from functools import cache, cached_property, wraps
from time import thread_time
from typing import TYPE_CHECKING, Any, Generic, ParamSpec, TypeVar

import numpy as np

from legacy_port.compiling.clock import leave_uncounted, while_compiling
from legacy_port.compiling.clock import working_clock as working_clock
from legacy_port.compiling.notices import CompileError, announce, warn_once
from legacy_port.compiling.policy import TimeAccount
from legacy_port.compiling.sources import KERNELS, reachable, source_digest

if TYPE_CHECKING:
    from legacy_port.compiling.cache import CacheFolder
    from legacy_port.compiling.dispatchers import Signature
    from legacy_port.compiling.orders import BuildOrder

Parameters = ParamSpec("Parameters")
Returned = TypeVar("Returned")
Function = TypeVar("Function", bound=Callable[..., object])

POLICY_VARIABLE = "LEGACY_PORT_COMPILE"
_ON_EVERY_RUN = "on every run, as no cache folder is writable"

# During a rehearsal, this is told of each call that could be compiled, and none is.
Listener = Callable[["SomeEntry", tuple[object, ...]], None]
listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def kernel(function: Function) -> Function:
    """Mark a function that compiled code may call. It must not allocate or return arrays.

    That lets Numba drop reference counting, which otherwise dominates short functions.
    """
    KERNELS.add(function)
    return function


class Entry(Generic[Parameters, Returned]):
    """A kernel that is called from Python. One without a title compiles unannounced.

    `compile_seconds` is the processor time that compiling it takes, once Numba has started.
    `sample` makes arguments of the types that the compiled version takes. It is needed only if
    they differ from those of the uncompiled one.
    """

    def __init__(
        self,
        function: Callable[Parameters, Returned],
        title: str = "",
        compile_seconds: float = 0.5,
        sample: Callable[[], tuple[object, ...]] | None = None,
    ) -> None:
        self._function = function
        self._sample = sample
        # The module that makes the entry, where `pickle` looks for it.
        self.__module__ = sys._getframe(1).f_globals["__name__"]
        self.title = title
        self.compile_seconds = compile_seconds
        self._account = TimeAccount(compile_seconds, lambda: self.cache_folder)
        # Time counts only where compiled code could have run instead.
        self._is_charged = False
        # The work looks long, so the kernel will be compiled if it goes on.
        self._is_due = False
        self._is_ordered = False
        self._order: BuildOrder | None = None
        self._compiled: Callable[Parameters, Returned] | None = None
        # Compiled code overflows to infinity in silence, and so must numpy's scalars.
        self._plain: Callable[Parameters, Returned] = np.errstate(all="ignore")(function)
        self.uncompiled: Callable[Parameters, Returned] = wraps(function)(self._timed())

    def _timed(self) -> Callable[Parameters, Returned]:
        def call(*arguments: Parameters.args, **keywords: Parameters.kwargs) -> Returned:
            if not self._is_charged:
                return self._plain(*arguments, **keywords)
            # A kernel that is called only once would keep a builder from a more useful one.
            if self._is_due and self._account.has_run and not self._is_ordered:
                self._place_order(arguments)
            started = thread_time()
            try:
                return self._plain(*arguments, **keywords)
            finally:
                seconds = thread_time() - started
                self._account.charge(seconds)
                if self._is_due:
                    # A time limit does not count the wait for compiled code.
                    leave_uncounted(seconds)

        return call

    def for_work(self, seconds: float) -> Callable[Parameters, Returned]:
        """Choose the version to run. A long solve asks again at each pause, and so switches over.

        `seconds` is roughly how long the work in hand would take uncompiled: this call, and those
        that are sure to follow it. A low guess is safe, since the time is also measured.
        """
        if self._compiled is not None or listener.get():
            return self.compiled()
        policy = os.environ.get(POLICY_VARIABLE)
        self._is_charged = policy not in ("always", "never")
        if not self._is_charged:
            return self.compiled() if policy == "always" else self.uncompiled
        if self._order is not None and not self._order.is_pending:
            self._settle_order()
            if self._account.is_cached:
                return self.compiled()
        is_being_built = self._order is not None and self._order.is_begun
        if self._account.calls_for_compiled(seconds, is_being_built):
            return self.compiled()
        self._is_due = self._account.looks_long(seconds) or self._is_due
        return self.uncompiled

    def order_ahead(self, seconds: float, sample: Callable[[], tuple[object, ...]]) -> None:
        """Have a builder start now, if work that is yet to come would stop for the compiler.

        It then compiles beside the kernels that come first. `sample` makes arguments of its types.
        """
        is_settled = self._compiled is not None or self._is_ordered or listener.get()
        if is_settled or os.environ.get(POLICY_VARIABLE) in ("always", "never"):
            return
        if seconds >= self.compile_seconds and not self._account.is_cached:
            self._place_order(sample())

    def _place_order(self, arguments: tuple[object, ...]) -> None:
        from legacy_port.compiling.orders import BUILDERS

        self._is_ordered = True
        # The code comes back through the cache, and another process has another `__main__`.
        if not self._can_keep_code or self.__module__ == "__main__":
            return
        if self._sample is not None:
            arguments = self._sample()
        self._order = BUILDERS.place(self, arguments, self.compile_seconds)
        if self._order is not None:
            self._announce("in the background")

    def _settle_order(self) -> None:
        if (order := self._order) is not None:
            from legacy_port.compiling.orders import BUILDERS

            BUILDERS.settle(order)
            self._order = None
            self._account.look_again()

    @property
    def _can_keep_code(self) -> bool:
        return self.cache_folder is not None and self.cache_folder.can_be_written()

    def _announce(self, how: str) -> None:
        if self.title:
            announce(f"compiling {self.title} (about {max(self.compile_seconds, 1):.0f} s, {how})")

    def compiled(self) -> Callable[Parameters, Returned]:
        """Return the compiled version, which is built or loaded at its first call."""
        return self._call_rehearsed if listener.get() else self._call_compiled

    def _call_rehearsed(
        self, *arguments: Parameters.args, **keywords: Parameters.kwargs
    ) -> Returned:
        if tell := listener.get():
            tell(self, arguments)
        return self._plain(*arguments, **keywords)

    def _call_compiled(
        self, *arguments: Parameters.args, **keywords: Parameters.kwargs
    ) -> Returned:
        compiled = self._compiled or self._build_once(arguments)
        try:
            return compiled(*arguments, **keywords)
        except CompileError as error:
            _warn_of_slow_run(error)
        self._compiled = self.uncompiled
        self._is_charged = False
        return self.uncompiled(*arguments, **keywords)

    def _build_once(self, arguments: tuple[object, ...]) -> Callable[Parameters, Returned]:
        with while_compiling():
            if self._compiled is None:
                self._is_charged = False
                self._compiled = self._build_or_stand_in(arguments)
            return self._compiled

    def _build_or_stand_in(self, arguments: tuple[object, ...]) -> Callable[Parameters, Returned]:
        """The uncompiled version stands in if Numba is missing, switched off or broken."""
        if not numba_works():
            return self.uncompiled
        from legacy_port.compiling.dispatchers import signature_of

        self._settle_order()
        if not self._account.is_cached:
            self._announce("once" if self._can_keep_code else _ON_EVERY_RUN)
        if self.cache_folder is not None:
            # If the code cannot be kept, the next run must not pay for it again at once.
            self.cache_folder.forget_uncompiled_seconds()
        try:
            return self.build(signature_of(arguments))
        except Exception as error:
            _warn_of_slow_run(error)
            return self.uncompiled

    def build(self, signature: "Signature") -> Callable[Parameters, Returned]:
        """Load or compile the version for these types of argument, without running it."""
        from legacy_port.compiling.dispatchers import build

        _, *callees = reachable(self._function)
        with while_compiling():
            built: Callable[Parameters, Returned] = build(
                self._function, callees, self.cache_folder, signature
            )
        return built

    def __reduce__(self) -> str:
        """Another process finds its own copy by name, as it does a function."""
        names = vars(sys.modules[self.__module__])
        return next((name for name, value in names.items() if value is self), "")

    def __repr__(self) -> str:
        return f"{self.__module__}.{self.__reduce__() or self._function.__name__}"

    @cached_property
    def cache_folder(self) -> "CacheFolder | None":
        from legacy_port.compiling.cache import folder_named

        try:
            digest = source_digest(self._function)
        except (OSError, ImportError, AttributeError, KeyError):
            # Numba is not installed, or some of the source is in no file.
            return None
        return folder_named(f"{self._function.__name__}-{digest}")


# Each entry has parameters of its own, which matter only to its callers.
SomeEntry = Entry[Any, Any]


@cache
def numba_works() -> bool:
    try:
        from legacy_port.compiling.dispatchers import is_switched_off

        if not is_switched_off():
            return True
        warn_once("slow", "NUMBA_DISABLE_JIT is set, so kernels run uncompiled, and slowly")
    except Exception as error:
        warn_once("slow", "Numba cannot be imported, so kernels run uncompiled, and slowly", error)
    return False


def _warn_of_slow_run(error: Exception) -> None:
    warn_once("slow", "Numba cannot compile a kernel, so it runs uncompiled, and slowly", error)
