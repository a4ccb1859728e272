"""A PostgreSQL URI, checked so that no message can show its password."""

import re
from dataclasses import dataclass, field
from urllib.parse import unquote

from abanbar.ingest.errors import InputError

MALFORMED = (
    "The PostgreSQL URI cannot be read (it is not shown, as it may hold a password).\n"
    "Write it as postgresql://USER@HOST:PORT/DATABASE and put the password in PGPASSWORD or ~/.pgpass. "
    "Inside a URI, write @ as %40, / as %2F, ? as %3F, & as %26, = as %3D, % as %25 and a space as %20."
)

# Stricter than libpq, which takes the rest of a password after a bare @ or / for the host or the database, and then
# quotes it in its errors.
_HOST = r"(?:\[[^]@/?]+\]|[^:@/?,\[]*)(?::\d+)?"
_URI = re.compile(
    rf"postgres(?:ql)?://(?:(?P<user>[^:@/?]*)(?::[^@/?]*)?@)?(?P<hosts>{_HOST}(?:,{_HOST})*)"
    r"(?P<database>/[^@?]*)?(?:\?(?P<query>\w+=[^@&=]*(?:&\w+=[^@&=]*)*))?"
)
_BAD_ESCAPE = re.compile(r"[\s\x00]|%00|%(?![0-9A-Fa-f]{2})")
_DEFAULTS = {"connect_timeout": "20", "application_name": "abanbar"}


@dataclass(frozen=True)
class Address:
    shown: str
    """Without the password and the options."""
    uri: str = field(repr=False)


def read_address(uri: str) -> Address:
    parts = _URI.fullmatch(uri)
    if not parts or _BAD_ESCAPE.search(uri):
        raise InputError(MALFORMED)
    user = f"{parts['user']}@" if parts["user"] else ""
    given = parts["query"].split("&") if parts["query"] else []
    # The later of two values wins, so the user's own come last.
    options = [f"{key}={value}" for key, value in _DEFAULTS.items()] + given
    return Address(
        shown=unquote(f"postgresql://{user}{parts['hosts']}{parts['database'] or ''}"),
        uri=f"{uri.partition('?')[0]}?{'&'.join(options)}",
    )
