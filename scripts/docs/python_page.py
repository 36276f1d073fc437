"""The reference of the Python interface, from signatures and Google-style docstrings."""

import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import docstring_parser
from markup import escaped, link, paragraphs, required, table

import u1rnn
from u1rnn.api.results import Result

PUBLIC = {name: getattr(u1rnn, name) for name in u1rnn.__all__} | {"Result": Result}
INTRODUCTION = (
    "This page lists everything that `import u1rnn` offers, and the result that `estimate` and "
    "`measure` return. Sites count from 0, and the outcome 0 is spin up. "
    "[From your shots to numbers](your-data.md) is the place to start."
)
WIDTH = 80


def _docstring(owner: Any, name: str) -> docstring_parser.Docstring:
    text = required(inspect.cleandoc(owner.__doc__ or ""), name)
    return docstring_parser.parse(text, docstring_parser.DocstringStyle.GOOGLE)


def _described(doc: docstring_parser.Docstring, section: str) -> dict[str, str]:
    return {p.arg_name: p.description or "" for p in doc.params if p.args[0] == section}


def _meaning(text: str, argument: str) -> str:
    """A description that only refers to another function is replaced by that function's."""
    if other := re.fullmatch(r"As for `(\w+)`\.", text):
        text = _described(_docstring(PUBLIC[other[1]], other[1]), "param")[argument]
    return _linked(escaped(text))


def _heading(name: str) -> str:
    """Anchors ignore case, and `Example` must not share that of `example`."""
    return f"class {name}" if inspect.isclass(PUBLIC[name]) else name


def _linked(text: str) -> str:
    return re.sub(f"`({'|'.join(PUBLIC)})`", lambda name: link(name[0], _heading(name[1])), text)


def _default(parameter: inspect.Parameter) -> str:
    is_required = parameter.default is parameter.empty
    return "" if is_required else repr(parameter.default).replace("'", '"')


def _call(name: str, parameters: list[inspect.Parameter]) -> str:
    words: list[str] = []
    for p in parameters:
        words += ["*"] * (p.kind is p.KEYWORD_ONLY and "*" not in words)
        words.append(f"{p.name}={_default(p)}".rstrip("="))
    lines = [f"{name}("]
    for word in [f"{word}, " for word in words[:-1]] + words[-1:]:
        if len(lines[-1] + word) > WIDTH:
            lines[-1:] = lines[-1].rstrip(), "    "
        lines[-1] += word
    return "```python\n" + "\n".join(lines) + ")\n```"


def _arguments(
    name: str, parameters: list[inspect.Parameter], described: dict[str, str]
) -> list[str]:
    if options := described.pop("**options", None):
        parameters = [p for p in parameters if p.kind is not p.KEYWORD_ONLY]
    if stale := described.keys() - {p.name for p in parameters}:
        raise SystemExit(f"error: {name} describes {', '.join(stale)}, which it does not take")
    rows = []
    for p in parameters:
        text = required(described.get(p.name), f"the argument {p.name} of {name}")
        default = f"`{_default(p)}`" if _default(p) else "Required"
        rows.append((f"`{p.name}`", default, _meaning(text, p.name)))
    rows += [("The keywords", "", _meaning(options, ""))] if options else []
    return table(("Argument", "Default", "Meaning"), rows)


def _usage(name: str, owner: Any, doc: docstring_parser.Docstring) -> Iterator[str]:
    """A class whose docstring lists no arguments is not for users to construct."""
    described = _described(doc, "param")
    text = map(_linked, paragraphs(doc.description or ""))
    if inspect.isclass(owner) and not described:
        yield from text
        return
    parameters = [p for p in inspect.signature(owner).parameters.values() if p.name != "self"]
    yield _call(name, parameters)
    yield from text
    yield from _arguments(name, parameters, described)
    if doc.returns:
        yield f"**Returns:** {_linked(escaped(doc.returns.description or ''))}"
    for error in doc.raises:
        yield _linked(f"**Raises** `{error.type_name}`: {escaped(error.description or '')}")
    for example in doc.examples:
        yield f"```pycon\n{example.description}\n```"


def _class(name: str, owner: type, doc: docstring_parser.Docstring) -> Iterator[str]:
    members = {key: value for key, value in vars(owner).items() if not key.startswith("_")}
    attributes = _described(doc, "attribute") | {
        key: required(value.__doc__, f"{name}.{key}")
        for key, value in members.items()
        if isinstance(value, property | cached_property)
    }
    rows = ((f"`{key}`", _linked(escaped(text))) for key, text in attributes.items())
    yield from table(("Attribute", "Meaning"), rows)
    for key in members:
        if inspect.isroutine(method := getattr(owner, key)) and key not in attributes:
            yield f"### {name}.{key}"
            yield from _usage(f"{name}.{key}", method, _docstring(method, f"{name}.{key}"))


def _kind(name: str) -> tuple[bool, bool]:
    owner = PUBLIC[name]
    return inspect.isclass(owner), inspect.isclass(owner) and issubclass(owner, BaseException)


def blocks() -> Iterator[str]:
    docs = {name: _docstring(PUBLIC[name], name) for name in sorted(PUBLIC, key=_kind)}
    yield from ("# Python reference", INTRODUCTION)
    summaries = ((_linked(f"`{n}`"), escaped(d.short_description or "")) for n, d in docs.items())
    yield from table(("Name", "Purpose"), summaries)
    for name, doc in docs.items():
        yield f"## {_heading(name)}"
        yield from _usage(f"u1rnn.{name}", PUBLIC[name], doc)
        if name in ("estimate", "measure", "Result"):
            yield "[Result keys](reference-results.md) describes every key of the result."
        if inspect.isclass(PUBLIC[name]):
            yield from _class(name, PUBLIC[name], doc)
