"""The door of each public function: it refuses arguments of the wrong type, and protects the files among them."""

import inspect
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import wraps
from numbers import Integral, Real
from os import PathLike
from typing import Any, ParamSpec, TypeVar

from mbitool.api.results import Result
from mbitool.errors import wrong_type
from mbitool.files.inputs import protected_files, protecting

Parameters = ParamSpec("Parameters")
Returned = TypeVar("Returned")


def _is(*types: type) -> Callable[[Any], bool]:
    return lambda value: isinstance(value, types)


def _is_names(value: Any) -> bool:
    """Whether the value is a list of strings. An iterator is taken on trust, since looking would use it up."""
    is_list = isinstance(value, Iterable) and not isinstance(value, str | bytes)
    return is_list and (not isinstance(value, Collection) or all(isinstance(each, str) for each in value))


def _is_channels(value: Any) -> bool:
    return isinstance(value, str) or _is_names(value)


def _is_size(value: Any) -> bool:
    return isinstance(value, Collection) and len(value) == 2 and all(isinstance(each, Integral) for each in value)


def _maps_names_to(is_value: Callable[[Any], bool]) -> Callable[[Any], bool]:
    return lambda value: (
        isinstance(value, Mapping) and all(isinstance(k, str) and is_value(v) for k, v in value.items())
    )


# For each group of arguments: the test, and what is wanted.
_KINDS: dict[str, tuple[Callable[[Any], bool], str]] = {
    "chip": (_is(str, PathLike), "a name such as `chip_names` lists, or the path of a table"),
    "chain entry bits lanes word_bits scale frame_ms lane": (_is(Integral), "a whole number"),
    "gamma ambient": (_is(Real), "a number"),
    "frame": (_is(Integral, str), 'a number, "last" or "all"'),
    "format edge rows pattern package name": (_is(str), "a string"),
    "size": (_is_size, "a width and a height, such as (64, 32)"),
    "settings registers": (_maps_names_to(_is(object)), 'a mapping of names to values, such as {"gain": "50%"}'),
    "pins": (_maps_names_to(_is_channels), 'a mapping of roles to channels, such as {"dclk": "D0"}'),
    "pin_bits": (_maps_names_to(_is(Integral)), 'a mapping of pins to bits, such as {"DCLK": 0}'),
    "ignore skip commands channels": (_is_names, "a list of names"),
    "invert": (_is_channels, 'roles, such as "oe,sdi"'),
    "layout": (lambda value: hasattr(value, "serpentine"), "an mbitool.Layout"),
    "progress": (callable, "a function"),
    "a_options b_options": (_is(Mapping), "an mbitool.CaptureOptions"),
}
_BY_NAME = {name: kind for names, kind in _KINDS.items() for name in names.split()}


def entry_point(function: Callable[Parameters, Returned]) -> Callable[Parameters, Returned]:
    """Make a function public: its arguments are checked, and neither it nor its result can replace one of its inputs.

    Arguments are known by their names, which mean the same everywhere. None passes where it may be the default.
    """
    parameters = inspect.signature(function).parameters
    positional = [name for name, each in parameters.items() if each.kind is each.POSITIONAL_OR_KEYWORD]
    never_none = {name for name, each in parameters.items() if each.default is not None}

    @wraps(function)
    def checked(*arguments: Parameters.args, **keywords: Parameters.kwargs) -> Returned:
        named = [*zip(positional, arguments, strict=False), ("inputs", arguments[len(positional) :]), *keywords.items()]
        for name, value in named:
            if name in _BY_NAME and (value is not None or name in never_none):
                fits, wanted = _BY_NAME[name]
                if not fits(value):
                    raise wrong_type(name, value, wanted)
        with protecting(named):
            result = function(*arguments, **keywords)
            if isinstance(result, Result):
                result._made_from(protected_files())
        return result

    return checked
