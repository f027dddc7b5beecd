"""Pydantic's errors, reworded for the person who wrote the job."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from difflib import get_close_matches
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from volinv.job.document import Document, Keys

SHOWN = 8

_KINDS = {
    "bool": "true or false",
    "dict": "`key: value` pairs",
    "float": "a number",
    "int": "a whole number",
    "model": "`key: value` pairs",
    "string": "text",
    "tuple": "a list in [brackets]",
}


@dataclass(frozen=True)
class Problem:
    """One mistake. Pydantic reports one for every form that a value may take, and all but one of those are noise.

    forms: for each union on the way to `keys`, where it is and which of its forms was tried.
    fit: how deep the value had the shape of that form.
    expected: the kind of value wanted, if another kind was given.
    meant: for an unknown key, the one that it resembles.
    """

    keys: Keys
    message: str
    forms: tuple[tuple[Keys, str], ...] = ()
    fit: float = math.inf
    expected: str = ""
    meant: Keys | None = None


def explain(error: ValidationError, model: type[BaseModel], document: Document) -> str:
    """One line for each mistake, with its file, line and key."""
    problems = [problem for details in error.errors() if (problem := _describe(details, model))]
    meant = {(problem.meant, problem.forms) for problem in problems}
    problems = _likeliest([problem for problem in problems if (problem.keys, problem.forms) not in meant])
    lines: dict[tuple[int | None, Keys, str], str] = {}  # a mistake in an anchor comes back once for each alias
    for problem in sorted(problems, key=lambda problem: document.line(problem.keys) or math.inf):
        line = document.line(problem.keys)
        place = f"{document.name}, line {line}" if line else document.name
        key = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in problem.keys).lstrip(".")
        text = ": ".join(filter(None, [place, key, problem.message]))
        lines.setdefault((line, problem.keys[-1:], problem.message), text)
    more = [f"and {len(lines) - SHOWN} more"] if len(lines) > SHOWN else []
    return "\n".join([*lines.values()][:SHOWN] + more)


def _likeliest(problems: list[Problem], level: int = 0) -> list[Problem]:
    """Of each union's forms, keep only the problems of the one that fits best."""
    kept = [problem for problem in problems if len(problem.forms) <= level]
    unions: dict[Keys, dict[str, list[Problem]]] = defaultdict(lambda: defaultdict(list))
    for problem in problems:
        if len(problem.forms) > level:
            keys, form = problem.forms[level]
            unions[keys][form].append(problem)
    for keys, forms in unions.items():
        options = [_likeliest(option, level + 1) for option in forms.values()]
        best = max(options, key=lambda option: (min(problem.fit for problem in option), -len(option)))
        if best[0].keys == keys and best[0].expected:
            best = [replace(best[0], expected=" or ".join(dict.fromkeys(option[0].expected for option in options)))]
        kept += best
    if level:
        return kept
    return [replace(p, message=f"must be {p.expected}, {p.message}") if p.expected else p for p in kept]


def _describe(details: ErrorDetails, model: type[BaseModel]) -> Problem | None:
    keys, forms, holder, wanted = _follow(details["loc"], model)
    kind, given, context = details["type"], details["input"], details.get("ctx", {})
    problem = Problem(keys, "", forms)
    if kind == "extra_forbidden":
        return _unknown_key(problem, list(holder.model_fields), given)
    if kind == "missing":
        message = "is missing: add it" if isinstance(keys[-1], str) else "is missing: the list is too short"
        return replace(problem, message=message, fit=len(keys) - 0.5)
    if (family := kind.split("_")[0]) in _KINDS and kind.endswith(("_type", "_parsing", "_from_float")):
        expected = "{" + ", ".join(wanted.model_fields) + "}" if _is_model(wanted) else _KINDS[family]
        comma = isinstance(given, str) and re.fullmatch(r"[-+]?\d+,\d+\S*", given)
        message = f"not {_show(given)}" + (": write decimals with a point" if comma else "")
        return replace(problem, message=message, fit=len(keys), expected=expected)
    match kind:
        case "too_short" if len(given) >= context["min_length"]:
            return None  # it is short only of the items that failed
        case "too_short":
            message = f"needs {context['min_length']} or more items, not {len(given)}"
        case "too_long":
            message = f"takes {context['max_length']} items, not {len(given)}"
        case "union_tag_not_found":
            message = f"needs a `{context['discriminator'].strip(chr(39))}`: add it"
        case "union_tag_invalid":
            keys = (*keys, context["discriminator"].strip("'"))
            message = f"must be one of {context['expected_tags']}, not {_show(given.get(keys[-1]))}"
        case "value_error":
            message = str(context["error"])
        case _:
            message = re.sub(r"^\w+ should", "must", details["msg"]) + f", not {_show(given)}"
    return replace(problem, keys=keys, message=message)


def _unknown_key(problem: Problem, known: list[str], given: Any) -> Problem:
    key = str(problem.keys[-1])
    problem = replace(problem, fit=len(problem.keys) - 0.5)
    if given is None and key[:1].isdigit():
        return replace(problem, message="is taken for a key, as it follows a comma: write decimals with a point")
    if given is None and ":" in key:
        return replace(problem, message="needs a space after the colon", meant=(*problem.keys[:-1], key.split(":")[0]))
    if close := get_close_matches(key.lower(), known, n=1):
        return replace(problem, message=f"unknown key: did you mean `{close[0]}`?", meant=(*problem.keys[:-1], *close))
    return replace(problem, message=f"unknown key: the keys here are {', '.join(known)}")


def _follow(location: Keys, model: type[BaseModel]) -> tuple[Keys, tuple[tuple[Keys, str], ...], type[BaseModel], Any]:
    """Split pydantic's `location` into the job's keys and the unions' forms; also give the last model and type met."""
    keys: Keys = ()
    forms: tuple[tuple[Keys, str], ...] = ()
    options: list[Any] = [model]
    tagged = False
    for step in location:
        if step == "[key]":
            break
        if tagged or len(options) > 1:
            forms += ((keys, str(step)),)
            options, tagged = [max(options, key=lambda option: _is_named(option, str(step)))], False
            continue
        keys += (step,)
        if _is_model(options[0]):
            model = options[0]
            field = model.model_fields.get(str(step))
            inner, tagged = (field.annotation, bool(field.discriminator)) if field else (Any, False)
        else:
            inner = next((part for part in reversed(get_args(options[0])) if part is not ...), Any)
        options = list(_options(inner))
    return keys, forms, model, options[0]


def _options(annotation: Any) -> Iterator[Any]:
    if get_origin(annotation) is Annotated:
        yield from _options(get_args(annotation)[0])
    elif get_origin(annotation) in (Union, UnionType):
        for member in get_args(annotation):
            yield from _options(member)
    elif annotation is not NoneType:
        yield annotation


def _is_named(annotation: Any, form: str) -> bool:
    """Whether pydantic's name for a union's form, which is a tag or holds a class name, stands for `annotation`."""
    if not _is_model(annotation):
        return any(_is_named(part, form) for part in get_args(annotation))
    tags = [get_args(field.annotation) for field in annotation.model_fields.values()]
    return (form,) in tags or annotation.__name__ in re.findall(r"\w+", form)


def _is_model(annotation: Any) -> bool:
    return get_origin(annotation) is None and isinstance(annotation, type) and issubclass(annotation, BaseModel)


def _show(value: Any) -> str:
    text = "empty" if value is None else repr(value)
    return text if len(text) <= 40 else f"{text[:37]}..."
