"""A study of several cells, as the settings of each."""

from collections.abc import Mapping
from typing import Any

from rmmfit.config.loading import normalised
from rmmfit.config.resolve import defaults, file_name, merged, resolve, under, validated
from rmmfit.config.settings import Label, Settings
from rmmfit.config.slices import Plain, plain
from rmmfit.errors import InputError
from rmmfit.text import suggestion

RESULTS = "results"


def cells_of(user: Mapping[str, Any]) -> dict[str, Settings]:
    """The settings of each cell, by the folder of its results."""
    user = normalised(user)
    study = validated({"study": user.pop("study", None)})["study"]
    if study["cells"] and study["sweep"]:
        raise InputError("study: give either cells or a sweep")
    if sweep := study["sweep"]:
        path = sweep["key"].replace("[", ".").replace("]", "").split(".")
        with under("study.sweep.key"):
            variants = {
                f"{path[-1]}={value}": _with(user, path, value) for value in sweep["values"]
            }
    else:
        variants = {name: merged(user, changes) for name, changes in study["cells"].items()}
    if not variants:
        return {RESULTS: resolve(user)}

    cells = {}
    for name, variant in variants.items():
        folder = f"{RESULTS}/cells/{file_name(name)}"
        with under(f"study: {name}"):
            if folder in cells or "study" in variant:
                raise InputError("needs a name of its own, and can't hold another study")
            cells[folder] = resolve(variant)
        key, value = (sweep["key"], _value(cells[folder], path, name)) if sweep else (None, None)
        cells[folder].study = Label.model_construct(name=name, key=key, value=value)
    return cells


def _step(node: Any, key: str) -> Any:
    if isinstance(node, list) and key.isdigit() and int(key) < len(node):
        return int(key)
    if isinstance(node, dict) and key in node:
        return key
    known = map(
        str, range(len(node)) if isinstance(node, list) else node if isinstance(node, dict) else []
    )
    raise InputError(f"the config has no '{key}' there. {suggestion(key, known)}")


def _with(user: Plain, path: list[str], value: Any) -> Plain:
    """The user's config with one value replaced."""
    section = _step(defaults(), path[0])
    variant = normalised(user | {section: merged(defaults(), user)[section]})
    node = variant
    for key in path[:-1]:
        node = node[_step(node, key)]
    node[path[-1] if isinstance(node, dict) else _step(node, path[-1])] = value
    return variant


def _value(settings: Settings, path: list[str], name: str) -> Any:
    """The swept value in SI. Settings keep lambda and mu, so young and poisson are derived."""
    node = plain(settings)
    for key in path[:-1]:
        node = node[_step(node, key)]
    if path[-1] in ("young", "poisson"):
        poisson = node["lambda"] / (2 * (node["lambda"] + node["mu"]))
        return poisson if path[-1] == "poisson" else 2 * node["mu"] * (1 + poisson)
    value = node[_step(node, path[-1])]
    return value if isinstance(value, int | float) else name
