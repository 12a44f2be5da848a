"""The built-in profiles, and the loading of an operator's own."""

import re
import tomllib
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import Any

from hookline.core.decoding import convert
from hookline.core.errors import ConfigError, HooklineError, Invalid, unknown
from hookline.core.profile import Profile
from hookline.core.profile_checks import check_profile

Table = Mapping[str, Any]
_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]{0,63}")


@cache
def _built_in() -> dict[str, Table]:
    found = sorted((file for file in files(__name__).iterdir() if file.name.endswith(".toml")), key=str)
    return {file.name.removesuffix(".toml"): tomllib.loads(file.read_text("utf-8")) for file in found}


def load_profiles(custom: Mapping[str, Table] | None = None) -> dict[str, Profile]:
    """Build every profile, by name. `custom` holds the `[profiles.*]` tables of a config file.

    A table with a built-in profile's name overrides that profile's keys.
    """
    tables = dict(_built_in())
    for name, table in (custom or {}).items():
        tables[name] = _merge(tables.get(name, {}), table)
    profiles = {}
    for name in tables:
        try:
            profiles[name] = _build(name, tables)
        except HooklineError as error:
            key = f"profiles.{name}.{error.field}" if error.field else f"profiles.{name}"
            raise ConfigError(error.message, field=key) from None
    return profiles


def _build(name: str, tables: Mapping[str, Table]) -> Profile:
    if not _NAME.fullmatch(name):
        raise Invalid("a profile's name is up to 64 letters, digits or . _ -")
    table = _inherit(name, tables, ())
    brand = table.get("brand", "Hookline")
    if not isinstance(brand, str) or not _NAME.fullmatch(brand):
        raise Invalid("must fit in a header name: letters, digits or . _ -", field="brand")
    table = _branded(table, brand)
    if isinstance(table.get("headers"), dict):
        table["headers"] = {header: value for header, value in table["headers"].items() if value is not False}
    profile = convert({**table, "name": name}, Profile)
    check_profile(profile)
    return profile


def _inherit(name: str, tables: Mapping[str, Table], children: tuple[str, ...]) -> Table:
    table = dict(tables[name])
    parent = table.pop("extends", None)
    if parent is None:
        return table
    if not isinstance(parent, str) or parent not in tables:
        raise Invalid(unknown("profile", str(parent), tables), field="extends")
    if parent in (name, *children):
        raise Invalid(f"goes in a circle through {parent!r}", field="extends")
    return _merge(_inherit(parent, tables, (*children, name)), table)


def _merge(base: Table, over: Table) -> Table:
    merged = dict(base)
    for key, value in over.items():
        old = merged.pop(key, None)
        merged[key] = _merge(old, value) if isinstance(old, dict) and isinstance(value, dict) else value
    return merged


def _branded(value: Any, brand: str) -> Any:
    if isinstance(value, dict):
        return {_branded(key, brand): _branded(item, brand) for key, item in value.items()}
    return value.replace("${brand}", brand) if isinstance(value, str) else value
