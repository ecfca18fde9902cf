"""Wraps the compiled calls, so that they can be pickled, and name a wrong argument briefly."""

import ast
import functools
import inspect
import operator
import pathlib
from types import ModuleType
from typing import Any, Callable

WHOLE_NUMBERS = range(-(2**31), 2**31)
COUNTS = range(2**64)
UNSIGNED_ARGUMENTS = {"count", "first_chip", "first_symbol", "seed", "skip"}


def stub_of(name: str) -> ast.arguments:
    stubs = ast.parse(pathlib.Path(__file__).with_name("arrays.pyi").read_text())
    return next(
        node.args for node in stubs.body if isinstance(node, ast.FunctionDef) and node.name == name
    )


def objection(name: str, annotation: str, value: Any) -> Exception | None:
    """Says what is wrong with a value. The compiled call checks the arrays itself."""
    kind, *others = annotation.split(" | ")
    is_array = getattr(value, "ndim", 0) > 0
    is_real = hasattr(value, "__float__") and not isinstance(value, complex) and not is_array
    fits, words = {
        "int": (hasattr(value, "__index__") and not is_array, "a whole number"),
        "float": (is_real, "a real number"),
        "bool": (value is None or is_real, "True or False"),
        "str": (isinstance(value, (str, bytes)) or name == "file_name", "a string"),
    }.get(kind, (True, ""))
    if value is None and "None" in others:
        return None
    if not fits:
        return TypeError(f"{name} must be {words}, not {type(value).__name__}")
    allowed = COUNTS if name in UNSIGNED_ARGUMENTS else WHOLE_NUMBERS
    if kind == "int" and operator.index(value) not in allowed:
        return TypeError(f"{name} must be {'from 0 to' if allowed is COUNTS else 'within'} "
                         f"{allowed[-1]}, not {value}")
    return None


def explain(function: str, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Exception:
    stub = stub_of(function)
    required = len(stub.args) - len(stub.defaults)
    signature = inspect.Signature(
        [
            inspect.Parameter(
                each.arg,
                inspect.Parameter.POSITIONAL_OR_KEYWORD,
                default=inspect.Parameter.empty if place < required else None,
                annotation=ast.unparse(each.annotation) if each.annotation else "",
            )
            for place, each in enumerate(stub.args)
        ]
    )
    try:
        given = signature.bind(*arguments, **keywords).arguments
    except TypeError as problem:
        return TypeError(f"{function}(): {problem}")
    for name, value in given.items():
        if found := objection(name, signature.parameters[name].annotation, value):
            return found
    return TypeError(f"{function}() cannot take one of these: {', '.join(given)}")


def wrapped(compiled: Callable[..., Any], module: str) -> Callable[..., Any]:
    @functools.wraps(compiled, assigned=("__name__", "__doc__"))
    def call(*arguments: Any, **keywords: Any) -> Any:
        try:
            return compiled(*arguments, **keywords)
        except TypeError as problem:
            # pybind11 would list every argument, with the whole of each array.
            if "incompatible function arguments" not in str(problem):
                raise
        raise explain(compiled.__name__, arguments, keywords)

    call.__module__, call.__qualname__ = module, compiled.__name__
    return call


def wrap_all(module: ModuleType) -> None:
    for name, value in list(vars(module).items()):
        if inspect.isbuiltin(value):
            setattr(module, name, wrapped(value, module.__name__))
