# mypy: allow-untyped-defs, allow-untyped-calls, allow-untyped-decorators, allow-subclassing-any, implicit-reexport
"""Teaches Numba our records, tables and bundles, through its extension interface.

Each is one pointer. Numba's own arrays are seven words each, and passing twenty of them to every function was most of
the time that compiling took. The arguments below are Numba's and LLVM's own objects, for which there are no types.
"""

import operator
from functools import cache
from typing import get_args

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    intrinsic,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    type_callable,
    typeof_impl,
    unbox,
)

from domain.planners.machine.functions import OneOf
from domain.planners.machine.records import WORD, address_of, copy_words, is_record, kinds_of, same_words, words_in

VERSION = 1
"""Raise it when the code that this module or `linking` makes changes, so that none is taken from a cache."""
_WORD = ir.IntType(8 * WORD)
_NUMBERS = {int: types.int64, bool: types.int64, float: types.float64}


class _Fields(types.Type):
    """A record, or a bundle's directory."""

    def __init__(self, kind):
        self.kind = kind
        super().__init__(f"{kind.__module__}.{kind.__name__}")


class _Rows(types.Type):
    """A table, as the two words that a directory has for it."""

    def __init__(self, kind):
        self.kind = kind
        super().__init__(f"Table[{type_of(kind)}]")


def type_of(kind):
    return _Rows(*get_args(kind)) if get_args(kind) else _NUMBERS.get(kind) or _Fields(kind)


@register_model(_Fields)
@register_model(_Rows)
class _Pointer(models.PrimitiveModel):
    def __init__(self, manager, numba_type):
        super().__init__(manager, numba_type, _WORD.as_pointer())


@unbox(_Fields)
def _from_python(_, value, context):
    api = context.pyapi
    address = api.call_function_objargs(api.unserialize(api.serialize_object(address_of)), [value])
    pointer = context.builder.inttoptr(api.long_as_longlong(address), _WORD.as_pointer())
    api.decref(address)
    return NativeValue(pointer, is_error=api.c_api_error())


def _word_at(builder, pointer, index):
    return builder.gep(pointer, [_WORD(index) if isinstance(index, int) else index], inbounds=True)


def _read_directory(builder, pointer, index=0):
    word = builder.load(_word_at(builder, pointer, index))
    word.set_metadata("invariant.load", builder.module.add_metadata([]))
    return word


def _address_in(builder, pointer):
    return builder.inttoptr(_read_directory(builder, pointer), _WORD.as_pointer())


# Fields


@infer_getattr
class _Field(AttributeTemplate):
    key = _Fields

    def generic_resolve(self, owner, name):  # type: ignore[override]
        kind = kinds_of(owner.kind).get(name)
        return kind and type_of(kind)


def _field_at(context, builder, owner, pointer, name):
    field = _word_at(builder, pointer, getattr(owner.kind, name).offset // WORD)
    kind = kinds_of(owner.kind)[name]
    return builder.bitcast(field, context.get_value_type(type_of(kind)).as_pointer()) if kind is float else field


def _set_apart(builder, access, owner, name):
    """Tells LLVM that no other field lies there, so that it may keep values in registers."""
    add = builder.module.add_metadata
    field = add([f"{owner.name}.{name}", add(["records"]), _WORD(0)])
    access.set_metadata("tbaa", add([field, field, _WORD(0)]))
    return access


@lower_getattr_generic(_Fields)
def _get_field(context, builder, owner, pointer, name):
    kinds = kinds_of(owner.kind)
    if is_record(owner.kind):
        field = _field_at(context, builder, owner, pointer, name)
        return field if is_record(kinds[name]) else _set_apart(builder, builder.load(field), owner, name)
    entry = _word_at(builder, pointer, 2 * list(kinds).index(name))
    if kinds[name] in _NUMBERS:
        return _read_directory(builder, entry)
    return entry if get_args(kinds[name]) else _address_in(builder, entry)


@lower_setattr_generic(_Fields)
def _set_field(context, builder, signature, arguments, name):
    (owner, given), (pointer, value) = signature.args, arguments
    assert is_record(owner.kind), "a bundle's fields are fixed"
    kind, field = kinds_of(owner.kind)[name], _field_at(context, builder, owner, pointer, name)
    if is_record(kind):
        _move_words(builder, field, value, _WORD(words_in(kind)))
    else:
        _set_apart(builder, builder.store(context.cast(builder, value, given, type_of(kind)), field), owner, name)


# Tables


def _move_words(builder, target, source, count):
    cgutils.raw_memmove(builder, target, source, count, WORD, align=WORD)


def _row_at(context, builder, signature, arguments):
    rows, index = signature.args[0], context.cast(builder, arguments[1], signature.args[1], types.int64)
    row = _word_at(builder, _address_in(builder, arguments[0]), builder.mul(index, _WORD(words_in(rows.kind))))
    return builder.bitcast(row, ir.DoubleType().as_pointer()) if rows.kind is float else row


@type_callable(len)
def _type_length(_):
    return lambda rows: types.int64 if isinstance(rows, _Rows) else None


@lower_builtin(len, _Rows)
def _length(_, builder, __, arguments):
    return _read_directory(builder, arguments[0], 1)


@type_callable(operator.getitem)
def _type_row(_):
    return lambda rows, index: type_of(rows.kind) if isinstance(rows, _Rows) else None


@lower_builtin(operator.getitem, _Rows, types.Integer)
def _get_row(context, builder, signature, arguments):
    row = _row_at(context, builder, signature, arguments)
    return row if is_record(signature.args[0].kind) else builder.load(row)


@type_callable(operator.setitem)
def _type_setting(_):
    return lambda rows, index, value: types.none if isinstance(rows, _Rows) else None


@lower_builtin(operator.setitem, _Rows, types.Integer, types.Any)
def _set_row(context, builder, signature, arguments):
    kind, row = signature.args[0].kind, _row_at(context, builder, signature, arguments)
    value = context.cast(builder, arguments[2], signature.args[2], type_of(kind))
    if is_record(kind):
        _move_words(builder, row, value, _WORD(words_in(kind)))
    else:
        builder.store(value, row)
    return context.get_dummy_value()


_TWO_STRETCHES = _Rows, types.Integer, _Rows, types.Integer, types.Integer


def _stretches(builder, arguments):
    one, first, other, other_first, count = arguments
    starts = (_word_at(builder, _address_in(builder, rows), at) for rows, at in ((one, first), (other, other_first)))
    return *starts, count


@type_callable(copy_words)
def _type_copying(_):
    return lambda source, first, target, target_first, count: types.none


@lower_builtin(copy_words, *_TWO_STRETCHES)
def _copy_words(context, builder, _, arguments):
    source, target, count = _stretches(builder, arguments)
    _move_words(builder, target, source, count)
    return context.get_dummy_value()


@type_callable(same_words)
def _type_comparing(_):
    return lambda one, first, other, other_first, count: types.boolean


@lower_builtin(same_words, *_TWO_STRETCHES)
def _same_words(_, builder, __, arguments):
    one, other, count = _stretches(builder, arguments)
    shape = ir.FunctionType(ir.IntType(32), [one.type, other.type, _WORD])
    memcmp = cgutils.get_or_insert_function(builder.module, shape, "memcmp")
    return cgutils.is_null(builder, builder.call(memcmp, [one, other, builder.mul(count, _WORD(WORD))]))


# One of several functions


@typeof_impl.register(OneOf)
@cache
def _type_of_choice(choice, _):
    """It is typed as a function of its own, whose code tests the number and calls that one."""

    @intrinsic
    def call_one(typing, number, *given):
        callees = [typing.resolve_value_type(function) for function in choice.functions]
        signatures = [typing.resolve_function_type(callee, given, {}) for callee in callees]

        def make(context, builder, _, values):
            for index, (callee, signature) in enumerate(zip(callees, signatures, strict=True)):
                with builder.if_then(builder.icmp_signed("==", values[0], _WORD(index))):
                    context.get_function(callee, signature)(builder, cgutils.unpack_tuple(builder, values[1]))
            return context.get_dummy_value()

        return types.none(types.int64, types.StarArgTuple.from_types(given)), make

    cpu_target.typing_context.refresh()
    return cpu_target.typing_context.resolve_value_type(call_one)
