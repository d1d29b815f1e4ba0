"""Teaches Numba `by_address`, so that a large named tuple is passed as one pointer.

Numba passes a tuple field by field. The simplex's state has some hundreds of fields, so most of
the code that it would write, and LLVM then remove, only copies them from call to call.
"""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed
from numba.core.registry import cpu_target
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
)

from legacy_port.compiling.arena import by_address

# One of Numba's own objects, for which it ships no types: a type, a context or a code builder.
FromNumba = Any


class AddressType(types.Type):  # type: ignore[misc]
    """The address of a named tuple of the type `group`."""

    def __init__(self, group: FromNumba) -> None:
        self.group = group
        super().__init__(f"address of {group.instance_class.__module__}.{group}")

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        """The whole name would run to pages in the name of each function."""
        return self.group.instance_class.__name__, ()

    def field_type(self, name: str) -> FromNumba:
        """A named tuple within is left where it lies."""
        kind = self.group[self.group.fields.index(name)]
        return AddressType(kind) if isinstance(kind, types.BaseNamedTuple) else kind


class _AddressModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: FromNumba, kind: AddressType) -> None:
        group = manager.lookup(kind.group).get_value_type()
        self._bytes = cpu_target.target_context.get_abi_sizeof(group)
        super().__init__(manager, kind, group.as_pointer())

    def from_argument(self, builder: FromNumba, address: FromNumba) -> FromNumba:
        """Nothing changes a tuple. Once LLVM knows that, it reads a field once for a whole loop."""
        address.add_attribute("noalias")
        address.attributes.dereferenceable = self._bytes
        return address


class _FieldTypes(AttributeTemplate):  # type: ignore[misc]
    key = AddressType

    def generic_resolve(self, kind: AddressType, name: str) -> FromNumba:
        return kind.field_type(name) if name in kind.group.fields else None


def _read_field(
    context: FromNumba, builder: FromNumba, kind: AddressType, address: FromNumba, name: str
) -> FromNumba:
    place = cgutils.gep_inbounds(builder, address, 0, kind.group.fields.index(name))
    field = kind.field_type(name)
    if isinstance(field, AddressType):
        return place
    return impl_ret_borrowed(context, builder, field, builder.load(place))


def _type_of_call(typing_context: FromNumba) -> FromNumba:
    return lambda group: AddressType(group)


def _copy_to_stack(
    context: FromNumba, builder: FromNumba, signature: FromNumba, arguments: FromNumba
) -> FromNumba:
    return cgutils.alloca_once_value(builder, arguments[0])


register_model(AddressType)(_AddressModel)
infer_getattr(_FieldTypes)
lower_getattr_generic(AddressType)(_read_field)
type_callable(by_address)(_type_of_call)
lower_builtin(by_address, types.BaseNamedTuple)(_copy_to_stack)
