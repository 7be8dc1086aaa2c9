"""Named numbers that a kernel can change in place."""

from functools import cache
from operator import itemgetter
from typing import Any, TypeVar, cast

import numpy as np

R = TypeVar("R", bound="Record")


class Record:
    """A subclass lists its fields as annotations, each an `int` or a `float`.

    A named tuple cannot hold a counter, since its fields cannot be assigned. A record can, and
    what a kernel writes to it is still there when the kernel returns.
    """

    @classmethod
    def of(cls: type[R], **values: float) -> R:
        """Fields that are not given start at 0."""
        record = np.zeros(1, dtype_of(cast(type, cls)))[0]
        for name, value in values.items():
            record[name] = value
        return cast(R, record)


@cache
def dtype_of(kind: type[Record]) -> np.dtype[Any]:
    """Its scalars have a property for each field, which is ten times as quick as `np.record`."""
    scalars = {int: np.int64, float: np.float64}
    fields = [(name, scalars[each]) for name, each in kind.__annotations__.items()]
    properties = {name: _field(name) for name, _ in fields}
    return np.dtype((type(kind.__name__, (np.void,), properties), fields), align=True)


def _field(name: str) -> property:
    return property(itemgetter(name), lambda record, value: record.__setitem__(name, value))
