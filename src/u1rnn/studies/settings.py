"""Turns config.yaml and a user's overrides into one study's checked settings."""

import difflib
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import jsonschema
import yaml

from u1rnn.support.errors import U1rnnError
from u1rnn.support.files import read_bytes

Settings = dict[str, Any]
PUBLISHED = "published"
SECTIONS = ("hamiltonian", "dmrg", "rnn", "rbm", "fast", "evaluation", "landscape", "studies")
# Keys that the first release lacked, with the values that keep its behaviour.
LATER_KEYS: Settings = {
    "variants": {},
    "extends": None,
    "all_landscapes": False,
    "cases": {},
    "mechanism": False,
}
LATER_RNN_KEYS: Settings = {"clip_norm": None, "truncation": None}


class _Loader(yaml.SafeLoader):
    """Refuses a repeated key, of which YAML would silently keep the last."""

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        seen = set()
        for key, _ in node.value:
            if str(key.value) in seen:
                raise yaml.MarkedYAMLError(None, None, f"{key.value} appears twice", key.start_mark)
            seen.add(str(key.value))
        return super().construct_mapping(node, deep)


def read_yaml(path: Path) -> Settings:
    try:
        content = yaml.load(read_bytes(path), _Loader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else "?"
        raise U1rnnError(f"{path}, line {line}: {error.problem}") from error
    except yaml.YAMLError as error:
        raise U1rnnError(f"{path} is not text in UTF-8 or UTF-16; save it as UTF-8") from error
    if not isinstance(content, dict):
        raise U1rnnError(f"{path} must hold lines of the form `key: value`")
    return content


def _coerce(value: Any, schema: Settings) -> Any:
    """Give text the type that the schema asks for: `1e-3` and --config values arrive as text."""
    if isinstance(value, Mapping):
        known, other = schema.get("properties", {}), schema.get("additionalProperties") or {}
        return {str(k): _coerce(v, known.get(str(k), other)) for k, v in value.items()}
    if isinstance(value, list):
        return [_coerce(item, schema.get("items", {})) for item in value]
    kinds = schema.get("type", [])
    if isinstance(value, str):
        word = value.strip().lower()
        if "boolean" in kinds and word in ("true", "false"):
            return word == "true"
        if "null" in kinds and word in ("null", "none", "~"):
            return None
    if not isinstance(value, str | int | float) or isinstance(value, bool):
        return value
    if "number" not in kinds and "integer" not in kinds:
        return str(value) if "string" in kinds else value
    try:
        number = float(value)
    except ValueError:
        return value
    if not math.isfinite(number):
        return str(value)
    if "integer" in kinds and number.is_integer():
        return value if isinstance(value, int) else int(number)
    return number


def _explain(error: jsonschema.ValidationError, prefix: tuple[str, ...]) -> str:
    path = [*prefix, *(part for part in error.absolute_path if isinstance(part, str))]
    schema: Any = error.schema
    instance: Any = error.instance
    if error.validator == "additionalProperties":
        known = list(schema["properties"])
        unknown = next(key for key in instance if key not in known)
        close = difflib.get_close_matches(unknown, known, n=1)
        way_out = f"did you mean {close[0]}?" if close else f"choose from {', '.join(known)}"
        return f"unknown key {'.'.join([*path, unknown])}; {way_out}"
    if "description" in schema:
        return f"{'.'.join(path)} has {instance!r}; give {schema['description']}"
    return f"{'.'.join(path)}: {error.message}"


def _checked(layer: Any, schema: Settings, *prefix: str) -> Settings:
    layer = _coerce(layer, schema)
    error = next(jsonschema.Draft202012Validator(schema).iter_errors(layer), None)
    if error is not None:
        raise U1rnnError(_explain(error, prefix))
    return layer


def _merge(base: Settings, changes: Settings) -> Settings:
    """Sections merge key by key. Any other value, a table by size included, is replaced whole."""
    return base | {
        key: base.get(key, {}) | value if key in SECTIONS else value
        for key, value in changes.items()
    }


def _check_complete(settings: Settings, schema: Settings) -> None:
    for key, entry in schema["properties"].items():
        needed = list(entry.get("properties", {})) if key in SECTIONS else []
        absent = (
            [key]
            if key not in settings
            else [f"{key}.{k}" for k in needed if k not in settings[key]]
        )
        if absent:
            raise U1rnnError(f"config.yaml lacks the key {absent[0]}; put it back")


def _check_sizes(settings: Settings) -> None:
    filling, files = settings["hamiltonian"]["filling"], settings["sample_files"]
    for sites in settings["sizes"]:
        down_spins = round(filling * sites)
        if abs(filling * sites - down_spins) > min(1e-3 * sites, 0.1) or not 0 < down_spins < sites:
            raise U1rnnError(
                f"sizes has N={sites}, where hamiltonian.filling {filling:g} gives "
                f"{filling * sites:g} down spins; use "
                f"{'an even N' if filling == 0.5 else 'another N'} or another filling"
            )
    for sites in files:
        if int(sites) not in settings["sizes"]:
            raise U1rnnError(f"sample_files has a file for N={sites}; add {sites} to sizes")


def _check_mechanism(settings: Settings) -> None:
    """The tables name a training by its variant, and projection needs an RNN."""
    if not settings["variants"]:
        raise U1rnnError("mechanism compares variants, but there are none; use study=mechanism")
    for name in settings["variants"]:
        if of_variant(settings, name)["models"] not in ([], ["rnn"], ["u1rnn"]):
            raise U1rnnError(f"with mechanism, set variants.{name}.models to [rnn] or to [u1rnn]")


def _one_layer(layers: Sequence[Settings], schema: Settings) -> Settings:
    """Each --configfile and then --config, which Snakemake would merge down into the tables."""
    merged: Settings = {}
    for layer in (_checked(layer, schema) for layer in layers):
        for name, entry in layer.get("studies", {}).items():
            earlier = merged.get("studies", {}).get(name, {})
            layer["studies"][name] = _merge(earlier, _checked(entry or {}, schema, "studies", name))
        merged = _merge(merged, layer)
    return merged


def resolve(
    defaults: Settings, layers: Sequence[Settings], schema: Settings
) -> tuple[str, Settings]:
    """The study's name and settings: config.yaml, then the study's entry, then a user's layers."""
    defaults = _merge(LATER_KEYS | {"rnn": LATER_RNN_KEYS}, _checked(defaults, schema))
    overrides = _one_layer(layers, schema)
    _check_complete(defaults, schema)
    combined = _merge(defaults, overrides)
    name, studies = combined["study"], {}
    for study, entry in combined["studies"].items():
        studies[study] = _checked(entry or {}, schema, "studies", study)
        if study == PUBLISHED or {"study", "studies"} & set(studies[study]):
            raise U1rnnError(
                f"studies.{study} may neither be named {PUBLISHED} nor hold the keys study and "
                "studies; rename it or remove them"
            )
    if name != PUBLISHED and name not in studies:
        raise U1rnnError(
            f"study has {name!r}; choose from {', '.join([*studies, PUBLISHED])}, "
            "or add it under studies"
        )
    if name == PUBLISHED and (extra := set(overrides) - {"study", "studies"}):
        raise U1rnnError(f"the published study keeps its settings; leave out {min(extra)}")
    settings = _merge(_merge(defaults, studies.get(name, {})), overrides)
    del settings["study"], settings["studies"]
    _check_sizes(settings)
    if settings["mechanism"]:
        _check_mechanism(settings)
    return name, settings


def of_variant(settings: Settings, variant: str) -> Settings:
    """A variant changes hyperparameters and seeds, and picks among the sizes and models."""
    changes = settings["variants"][variant] if variant else {}
    picked = {
        key: [entry for entry in settings[key] if entry in (settings | changes)[key]]
        for key in ("sizes", "models")
    }
    return _merge(settings, changes) | picked


def at_size(value: Any, sites: int) -> Any:
    """A setting that is either one value, or a table by size with a default."""
    return value.get(str(sites), value["default"]) if isinstance(value, dict) else value
