"""A quick copy of a frozen dataclass with some fields changed, for the loops that run many times a second."""

from typing import TYPE_CHECKING

__all__ = ["replace"]

if TYPE_CHECKING:  # so that the names and types of the changes are checked
    from dataclasses import replace
else:

    def replace(value, /, **changes):  # noqa: ANN001, ANN003, ANN201
        """Like `dataclasses.replace`, at a tenth of the cost. The class must have no `__post_init__` and no slots."""
        copy = object.__new__(type(value))
        object.__setattr__(copy, "__dict__", value.__dict__ | changes)
        return copy
