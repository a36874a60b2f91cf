"""A notebook's parameters: reading their names and types, and checking values against them.

papermill passes on a misspelt name, and takes ``false``, lists or ``1e-3`` for text, so values
are checked and converted here first.
"""

import ast
import difflib
import json
import math
import re
from argparse import ArgumentParser
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from umtslib.commands._running import notebooks
from umtslib.errors import InputError

_WORDS = {"true": True, "yes": True, "false": False, "no": False, "none": None, "null": None}
# papermill skips a line whose annotation has a "|", but reads ``x = None  # type: float|None``.
_TYPE_COMMENT = re.compile(r"#\s*type:\s*(\w[\w\[\]]*(?:\|\w[\w\[\]]*)+)")
_NAMES = {
    "bool": "true or false",
    "int": "a whole number",
    "float": "a number",
    "str": "text",
    "list": "a list",
    "dict": 'a dictionary such as {"a": 1}, with keys that are text',
    "none": "none",
}

#: What a parameter may be: keys of `_NAMES`, each with the kinds of its items. Empty for anything.
Kinds = dict[str, "Kinds"]


def add_option(parser: ArgumentParser) -> None:
    """Add ``-p NAME VALUE``, which fills ``arguments.parameter`` with pairs."""
    parser.add_argument(
        "-p",
        "-r",  # papermill's flag for text, which the explorers offer to copy
        "--parameter",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set a notebook parameter; may be repeated. alpha is the share of own-cell power "
        "that interferes (0 is perfectly orthogonal)",
    )


def unique(pairs: Iterable[Sequence[Any]]) -> dict[str, Any]:
    """Turn (name, value) pairs into a dictionary, refusing a name that is given twice."""
    values = {}
    for name, value in pairs:
        if name in values:
            raise InputError(f"parameter {name} is given twice")
        values[name] = value
    return values


def declared(path: Path) -> dict[str, Kinds]:
    """Return the type of each parameter: its annotation, its type comment, or its default's."""
    values = defaults(path)
    kinds = {}
    for name, annotation, default in _assignments(path):
        if annotation:
            named = _named(annotation)
            kinds[name] = named if named.keys() <= _NAMES.keys() else {}
        elif values[name] is None or values[name] == ast.unparse(default):  # or it is computed
            kinds[name] = {}
        else:
            kinds[name] = _inferred(values[name])
    return kinds


def defaults(path: Path) -> dict[str, Any]:
    """Return the default of each parameter. One that is computed is given as its code."""
    values = {}
    for name, _, default in _assignments(path):
        try:
            values[name] = ast.literal_eval(default)
        except ValueError:
            values[name] = ast.unparse(default)
    return values


def _assignments(path: Path) -> Iterator[tuple[str, ast.expr | None, ast.expr]]:
    """Yield each parameter's name, its annotation or type comment if any, and its default."""
    for cell in notebooks.tagged(notebooks.read(path), "parameters")[:1]:
        try:
            statements = ast.parse(cell.source).body
        except SyntaxError as error:
            raise InputError(f"{path.name}: the parameters cell is not plain Python") from error
        lines = cell.source.split("\n")
        for statement in statements:
            comment = _TYPE_COMMENT.search(lines[statement.lineno - 1])
            match statement:
                case ast.AnnAssign(target=ast.Name(id=name), annotation=annotation, value=default):
                    yield name, annotation, default or ast.Constant(None)
                case ast.Assign(targets=[ast.Name(id=name)], value=value):
                    yield name, comment and ast.parse(comment[1], mode="eval").body, value


def check(
    paths: Sequence[Path], values: Mapping[str, Any], *, reserved: Sequence[str] = ()
) -> list[dict[str, Any]]:
    """Return, for each notebook, the values that it has a parameter for, in the declared types.

    Parameters
    ----------
    paths
        The notebooks. A name needs to exist in only one of them.
    values
        Python values, or text as typed on the command line.
    reserved
        Names that the command sets itself, and the user may not.
    """
    kinds = [declared(path) for path in paths]
    valid = sorted({name for names in kinds for name in names} - set(reserved))
    listing = f"valid names: {', '.join(valid) or '(there are no parameters)'}"
    for name in values:
        if name in reserved:
            raise InputError(f"parameter {name} is set by the command (see --help); {listing}")
        if name not in valid:
            similar = difflib.get_close_matches(name, valid, n=1)
            hint = f" (did you mean {similar[0]}?)" if similar else ""
            raise InputError(f"unknown parameter {name!r}{hint}; {listing}")

    def converted(name: str, kind: Kinds) -> Any:
        try:
            return _convert(values[name], kind)
        except (ValueError, OverflowError):
            raise InputError(
                f"parameter {name} must be {_describe(kind)}, not {values[name]!r}; {listing}"
            ) from None

    return [{name: converted(name, own[name]) for name in values if name in own} for own in kinds]


def _named(annotation: ast.expr) -> Kinds:
    """Return the kinds that an annotation names, such as ``list[float] | None``."""
    head = annotation.value if isinstance(annotation, ast.Subscript) else annotation
    name = ast.unparse(head).removeprefix("typing.").lower().replace("tuple", "list")
    match annotation:
        case ast.BinOp(left=left, right=right) | ast.Tuple(elts=[left, right]):
            return _named(left) | _named(right)
        case ast.Subscript(slice=inner) if name == "optional":
            return _named(inner) | {"none": {}}
        case ast.Subscript(slice=inner) if name == "union":
            return _named(inner)
        case ast.Subscript(slice=inner) if name == "list":
            return {name: {item: {} for item in _named(inner) if item in _NAMES}}
    return {name: {}}


def _inferred(default: Any) -> Kinds:
    """Return the kind of a default value."""
    if not isinstance(default, list | tuple):
        return {name: {} for name in _NAMES if name == type(default).__name__}
    items = {type(item) for item in default}
    if items and items <= {int, float}:
        # A list such as [10, 20] is nearly always a list of quantities, so 12.5 must do too.
        return {"list": {"int": {}, "float": {}}}
    return {"list": {"str": {}} if items == {str} else {}}


def _parse(text: str) -> Any:
    """Read text as a Python or JSON value; text that is neither stays as it is."""
    word = text.strip().lower()
    if word in _WORDS:
        return _WORDS[word]
    for parse in (int, float, json.loads, ast.literal_eval):
        with suppress(ValueError, SyntaxError, TypeError):
            return parse(text.strip())
    return text


def _convert(given: Any, kinds: Kinds) -> Any:
    """Return a value, or the text for one, as one of the `kinds`, or raise a ValueError."""
    value = _parse(given) if isinstance(given, str) else given
    name = "none" if value is None else type(value).__name__
    if not kinds or (name in kinds and name in ("none", "bool", "dict")):
        return _plain(value)
    if isinstance(value, int | float) and name != "bool" and not math.isnan(value):
        if "int" in kinds and float(value).is_integer():
            return int(value)
        if "float" in kinds:
            return float(value)
    if "str" in kinds and isinstance(given, str | Path):  # nearly last, since any text would do
        return str(given)
    if "list" not in kinds:
        raise ValueError(given)
    # For a list of text, 7,12 stands for the names "7" and "12".
    wants_text = "str" in kinds["list"] and isinstance(given, str) and not re.search("['\"]", given)
    if isinstance(value, str) or wants_text:
        value = [item.strip() for item in given.strip(" []").split(",") if item.strip()]
    items = value if isinstance(value, list | tuple) else [value]
    return [_convert(item, kinds["list"]) if kinds["list"] else _plain(item) for item in items]


def _plain(value: Any) -> Any:
    """Replace tuples with lists, since papermill would write a tuple as text."""
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        if not all(isinstance(key, str) for key in value):
            raise ValueError(value)  # papermill would turn the keys into text
        return {key: _plain(item) for key, item in value.items()}
    return value


def _describe(kinds: Kinds) -> str:
    """Put a type in words."""
    words = [
        f"{_NAMES[name]}, each item {_describe(items)}" if items else _NAMES[name]
        for name, items in kinds.items()
        if not (name == "int" and "float" in kinds)  # "a number" covers the whole ones
    ]
    return " or ".join(words) or "a Python value, in which any keys are text"
