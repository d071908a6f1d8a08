"""Values that are worked out when they are first used."""

import copy
from collections.abc import Callable
from typing import Generic, TypeVar

Value = TypeVar("Value")


class Later(Generic[Value]):
    """A call that is made once at most. It pickles if its function and arguments do."""

    def __init__(self, make: Callable[..., Value], *arguments: object) -> None:
        self._call: tuple[Callable[..., Value], tuple[object, ...]] | None = make, arguments

    def __call__(self) -> Value:
        if call := self._call:
            self._value, self._call = call[0](*call[1]), None
        return self._value


def may_be_later(*names: str) -> Callable[[type[Value]], type[Value]]:
    """Let these fields of a dataclass be given a `Later`, and read as its value."""

    def field(name: str) -> property:
        def read(self: object) -> object:
            held = vars(self)[name]
            return held() if isinstance(held, Later) else held

        return property(read, lambda self, value: vars(self).update({name: value}))

    def decorated(cls: type[Value]) -> type[Value]:
        for name in names:
            setattr(cls, name, field(name))
        return cls

    return decorated


def changed(record: Value, **changes: object) -> Value:
    """As `dataclasses.replace`, but with no checks, and what was left for later stays so."""
    result = copy.copy(record)
    vars(result).update(changes)
    return result
