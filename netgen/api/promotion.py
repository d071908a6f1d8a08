"""From a lower floor's record to the public class that adds methods to it."""

from typing import TypeVar

Public = TypeVar("Public")


def promoted(public: type[Public], record: object, **changes: object) -> Public:
    """The record was checked when it was made, so its arrays are shared and not checked again."""
    if isinstance(record, public) and not changes:
        return record
    result = object.__new__(public)
    vars(result).update(vars(record), **changes)
    return result


def with_network_as(public: type, response: Public) -> Public:
    """The same response, with its `network` promoted."""
    return promoted(type(response), response, network=promoted(public, vars(response)["network"]))
