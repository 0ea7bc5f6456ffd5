"""The names of pin roles and row schemes, as flags and panel files spell them."""

from collections.abc import Mapping, Sequence

from mbitool.errors import MbitoolError, unknown
from mbitool.wire.rows import ROW_SCHEMES, RowScheme
from mbitool.wire.sampling import CLOCK_NAMES, Pins

_ROLE_ALIASES = dict.fromkeys(CLOCK_NAMES, "dclk")
LIST_ROLES = {"sdi": 62, "rows": 8}
"""The roles that take several channels, and the most that each takes."""


def pin_specs(pins: Mapping[str, str | Sequence[str]]) -> dict[str, list[str]]:
    specs = {}
    for given, value in pins.items():
        role = _role(given)
        parts = value
        if isinstance(value, str):
            parts = value.split(",") if role in LIST_ROLES else [value]
        specs[role] = [part for part in parts if part.strip().lower() != "none"]
        if not specs[role] and role in ("dclk", "le", "sdi"):
            raise MbitoolError(f"--pin {role} cannot be none; name its channel")
    return specs


def inverted_roles(roles: str | Sequence[str] | None) -> tuple[str, ...]:
    parts = roles.split(",") if isinstance(roles, str) else [part for each in roles or () for part in each.split(",")]
    return tuple(dict.fromkeys(_role(part) for part in parts if part.strip()))


def _role(name: str) -> str:
    role = _ROLE_ALIASES.get(name.strip().lower(), name.strip().lower())
    if role not in Pins._fields:
        raise unknown("pin role", name, [*Pins._fields, *_ROLE_ALIASES])
    return role


def row_scheme(name: str | None) -> RowScheme | None:
    if name is None:
        return None
    for scheme in ROW_SCHEMES:
        if scheme == name.strip().lower().replace("_", "-"):
            return scheme
    raise unknown("row scheme", name, ROW_SCHEMES)
