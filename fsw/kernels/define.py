"""Marks for the functions that get compiled. Nothing here loads a compiler.

Kernels and routines never allocate, never raise and have bounded loops. Both stay callable as
plain Python, which is slow but can be stepped through in a debugger.
"""

import typing
from collections.abc import Callable
from typing import Any, Protocol, TypeVar

from fsw.kernels.struct import Struct

_Function = TypeVar("_Function", bound=Callable[..., Any])

ROUTINES: list[Callable[..., Any]] = []


def routine(function: _Function) -> _Function:
    """Mark a function that kernels may call."""
    ROUTINES.append(function)
    return function


class Kernel:
    """An entry point for compiled code: structs, then any integers, in; one integer out.

    A kernel whose last argument is `max_units` is *sliced*: it does at most that many equal
    units of work and returns how many it did. Any other has a fixed cost and returns a status.
    """

    def __init__(self, function: Callable[..., int]) -> None:
        self.function = function
        self.name = f"{function.__module__}.{function.__qualname__}"
        hints = typing.get_type_hints(function)
        names = function.__code__.co_varnames[: function.__code__.co_argcount]
        self.arguments: dict[str, type] = {name: hints.get(name, object) for name in names}
        for name, hint in self.arguments.items():
            if hint is not int and not (isinstance(hint, type) and issubclass(hint, Struct)):
                raise TypeError(f"kernel {self.name}: annotate {name!r} as a Struct class or int")
        self.sliced = names[-1:] == ("max_units",)

    def __call__(self, *arguments: Struct | int) -> int:
        return self.function(*arguments)

    def check_structs(self, structs: tuple[Struct, ...]) -> None:
        """Compiled code sees only addresses, so a wrong struct must be caught before it."""
        wanted = [hint.__name__ for hint in self.arguments.values() if hint is not int]
        given = [type(each).__name__ for each in structs]
        if given != wanted:
            raise TypeError(f"kernel {self.name} takes {wanted}, not {given}")


def kernel(function: Callable[..., int]) -> Kernel:
    """Mark a function as a kernel."""
    return Kernel(function)


class Backend(Protocol):
    """Something that executes kernels: the host, an emulated processor, a recorder."""

    def bind(self, kernel: Kernel, structs: tuple[Struct, ...]) -> Callable[..., int]:
        """Fix a kernel's structs; the result takes its integer arguments, if any."""
