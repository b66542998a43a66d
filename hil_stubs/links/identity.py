"""Who a peer is, as the handshake compares it."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any, NamedTuple

from hil_stubs.packets.bodies import Role

_ROLE_NAMES = {
    Role.FLIGHT_COMPUTER: "flight computer",
    Role.GNSS: "GNSS receiver",
    Role.POWER_UNIT: "power unit",
    Role.ATTITUDE: "attitude controller",
}
_MOST_NAMED = 5


class Identity(NamedTuple):
    """`configuration` decides whether two ends match; `settings` only explain a mismatch."""

    role: Role
    configuration: int
    settings: Mapping[str, Any]


def role_name(role: int) -> str:
    return _ROLE_NAMES.get(role, f"peer of role {role}")  # type: ignore[call-overload,no-any-return]


def configuration_hash(data: object) -> int:
    """A positive 63-bit hash of plain data; 0 stands for no configuration."""
    digest = hashlib.sha256(json.dumps(data, sort_keys=True).encode()).digest()
    return int.from_bytes(digest[:8]) >> 1 or 1


def differences(here: Mapping[str, Any], there_json: str) -> str:
    """The settings in which a peer differs, in words."""
    try:
        there = dict(json.loads(there_json))
    except (RecursionError, TypeError, ValueError):
        return "it did not say in what"
    keys = [key for key in {**here, **there} if here.get(key) != there.get(key)]
    # A key in brackets is derived from the others, and worth naming only if they all agree.
    keys = [key for key in keys if not str(key).startswith("(")] or keys
    named = [
        f"{key} is {here.get(key, 'unset')!r:.60} here and {there.get(key, 'unset')!r:.60} there"
        for key in keys[:_MOST_NAMED]
    ]
    if len(keys) > _MOST_NAMED:
        named.append(f"and {len(keys) - _MOST_NAMED} more")
    return "; ".join(named) or "it did not say in what"
