"""JSON, and what Python prints for dictionaries and Counters, parsed as data only."""

import json
import re
from typing import Any

from u1rnn.shots.cells import COMMENT
from u1rnn.shots.limits import MAX_JSON_BYTES
from u1rnn.shots.sources import open_text
from u1rnn.support.errors import U1rnnError

# An object, or a list of objects, strings or lists. `[0, 1, 1]` a line is a text table.
_START = re.compile(
    r"\s*(\{|(\[\s*)?Counter\(|\[\s*([{\"'\]]|np\.str_|(\[\s*)+\[\s*[\d.+tf-]+\w*\s*,"
    r"|\[\s*([\"']|[\d.+tf-]+\w*\s*,)))"
)
# Such as `counts = {`, which is a document only if the file also ends like one.
_LABELLED_START = re.compile(r"[^{}\[]{1,200}\{\s*([\"'(\d]|np\.)")
_OWN_LINE = re.compile(r"^[ \t]*(\[\s*)?\{", re.MULTILINE)
_END = re.compile(rb"\}\s*[)\]]?\s*$")
_LABEL = re.compile(r"([^{}\[\]\"]{0,200}?)[\s:=]*(?=[{\[])")
_NUMPY_SCALAR = re.compile(r"\b(?:np|numpy)\.\w+\(([^()]*)\)")
_PRINTED = re.compile(
    r"""(?P<json>"(?:[^"\\\n]|\\.)*")
    |'(?P<string>(?:[^'\\\n]|\\.)*)'
    |(?P<tuple>\([\d, ]*\))(?=\s*:)
    |(?<![\w.])(?P<integer>\d{1,1000})(?=\s*:\s*[\d'"{\[-])
    |(?P<other>\b(?:Counter|Counts|OrderedDict)\((?=\{)|(?<=\})\)|,(?=\s*[}\]])
        |\b(?:True|False|None)\b)""",
    re.VERBOSE,
)
_CONSTANTS = {"True": "true", "False": "false", "None": "null"}


def is_document(content: bytes) -> bool:
    head = COMMENT.sub("", open_text(content).read(4096))
    closed = _END.search(content[-256:].replace(b"\0", b""))
    return bool(
        _START.match(head) or (closed and (_LABELLED_START.match(head) or _OWN_LINE.search(head)))
    )


def _without_titles(text: str) -> str:
    """Lines above the document become empty, so that the others keep their numbers."""
    start = _OWN_LINE.search(text, 0, 4096)
    head = COMMENT.sub("", text[:4096])
    if start is None or _START.match(head) or _LABELLED_START.match(head):
        return text
    return "\n" * text.count("\n", 0, start.start()) + text[start.start() :]


def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result = dict(pairs)
    if len(result) < len(pairs):
        seen: set[str] = set()
        for key, _ in pairs:
            if key in seen:
                raise U1rnnError(f"the key {key[:40]!r} appears twice in one object")
            seen.add(key)
    return result


def _as_json(match: re.Match[str]) -> str:
    text = match[match.lastgroup or 0]
    if match.lastgroup == "json":
        return text
    if match.lastgroup == "other":
        return _CONSTANTS.get(text, "")
    if match.lastgroup == "integer" and text == str(int(text)):
        text = hex(int(text))  # So that the integer 10 is never taken for a bit string.
    return json.dumps(text)


def _parse_printed(text: str, decoder: json.JSONDecoder) -> Any:
    """One document, or a list of those that follow each other, each under its label if any."""
    text = _PRINTED.sub(_as_json, _NUMPY_SCALAR.sub(r"\1", COMMENT.sub("", text))).rstrip()
    documents: list[Any] = []
    labels, position = [], 0
    while position < len(text) or not documents:
        label = _LABEL.match(text, position)
        if label is None and documents:
            raise json.JSONDecodeError(
                "Extra data", text, len(text) - len(text[position:].lstrip())
            )
        document, position = decoder.raw_decode(text, label.end() if label else position)
        documents.append(document)
        labels.append(label[1].strip(", \t\n").rpartition("\n")[2] if label else "")
    if all(labels) and len(set(labels)) == len(labels):
        return dict(zip(labels, documents, strict=True))
    documents = [{key: item} if key else item for key, item in zip(labels, documents, strict=True)]
    return documents[0] if len(documents) == 1 else documents


def parse_document(content: bytes) -> Any:
    if len(content) > MAX_JSON_BYTES:
        raise U1rnnError(f"it is larger than the limit of {MAX_JSON_BYTES // 2**20} MiB for JSON")
    text = _without_titles(open_text(content).read())
    decoder = json.JSONDecoder(object_pairs_hook=without_repeats)
    try:
        try:
            # Most printed dictionaries differ from JSON by their quotes alone.
            return decoder.decode(text if '"' in text else text.replace("'", '"'))
        except json.JSONDecodeError:
            return _parse_printed(text, decoder)
    except json.JSONDecodeError as error:
        raise U1rnnError(f"line {error.lineno} is not valid JSON: {error.msg}") from error
    except U1rnnError:
        raise
    except (RecursionError, ValueError) as error:
        raise U1rnnError("its JSON is nested too deeply or has too long a number") from error
