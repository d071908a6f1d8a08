"""Lazy values, which are computed when they are first used."""

import copy
from collections.abc import Callable
from typing import Generic, TypeVar

Value = TypeVar("Value")


class Lazy(Generic[Value]):
    """A lazy value: calling it gives `make(*arguments)`, which is computed at most once.

    It can be pickled if its function and arguments can.
    """

    def __init__(self, make: Callable[..., Value], *arguments: object) -> None:
        self._call: tuple[Callable[..., Value], tuple[object, ...]] | None = make, arguments

    def __call__(self) -> Value:
        call = self._call
        if call is not None:
            make, arguments = call
            self._value, self._call = make(*arguments), None
        return self._value


def may_be_lazy(*names: str) -> Callable[[type[Value]], type[Value]]:
    """Let these fields of a dataclass be given a `Lazy`, and read as its value."""

    def field(name: str) -> property:
        def read(self: object) -> object:
            stored = vars(self)[name]
            return stored() if isinstance(stored, Lazy) else stored

        return property(read, lambda self, value: vars(self).update({name: value}))

    def decorated(cls: type[Value]) -> type[Value]:
        for name in names:
            setattr(cls, name, field(name))
        return cls

    return decorated


def changed(record: Value, **changes: object) -> Value:
    """Copy a record with changes, as `dataclasses.replace` does, but leave lazy fields lazy.

    The record's own checks are not run.
    """
    result = copy.copy(record)
    vars(result).update(changes)
    return result
