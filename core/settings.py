"""The settings, from arguments or MCDIT_* variables, and the URLs of the database and the broker.

We split each URL ourselves. A driver might split it inside the password, and then print that part
in an error.
"""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import parse_qsl, quote, unquote, urlencode

from mcdit.core.errors import InputError

DEFAULT_QUEUE = "default"


@dataclass(frozen=True, init=False)
class Settings:
    """Each setting comes from its argument, or if that is None, from its MCDIT_* variable."""

    database_url: str = field(default="sqlite:///mcdit.db", repr=False)
    broker_url: str = field(default="redis://localhost:6379/0", repr=False)
    lease_seconds: float = 30.0
    max_attempts: int = 5

    def __init__(self, **values: Any) -> None:
        variables = {name.upper(): value for name, value in os.environ.items() if value}
        for name, check in _CHECKS.items():
            variable = f"MCDIT_{name.upper()}"
            if (value := values.pop(name, None)) is None:
                value = variables.get(variable, getattr(Settings, name))
            try:
                object.__setattr__(self, name, check(value))
            except ValueError as error:
                raise InputError(f"{variable}: {error}") from None
        if unknown := [name for name, value in values.items() if value is not None]:
            raise InputError(f"MCDIT_{unknown[0].upper()}: Extra inputs are not permitted")


def _database(value: object) -> str:
    if (url := _text(value)).startswith("sqlite:///"):
        if url.removeprefix("sqlite:///").partition("?")[0] in ("", ":memory:"):
            raise ValueError("SQLite needs a file, as in sqlite:///mcdit.db")
        return url
    if not (scheme := re.match(r"postgres(ql)?(\+\w+)?://", url)):
        raise ValueError("give sqlite:///FILE or postgresql://USER:PASSWORD@HOST/NAME")
    split_url(url)
    return "postgresql+psycopg://" + url[scheme.end() :]


def _broker(value: object) -> str:
    if not (url := _text(value)).startswith(("redis://", "rediss://", "redis+socket://")):
        raise ValueError("give redis://:PASSWORD@HOST:PORT/0, or rediss://... for TLS")
    if url.startswith("rediss://") and "ssl_cert_reqs=" not in url:
        # Left to itself, Celery would accept any certificate.
        url += ("&" if "?" in url else "?") + "ssl_cert_reqs=required"
    transport_of(url)
    return url


def _text(value: object) -> str:
    if not isinstance(value, str):
        raise ValueError("Input should be a valid string")
    return value


def _number(value: Any, least: float, most: float, *, whole: bool = False) -> float:
    kind, article = ("integer", "an") if whole else ("number", "a")
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        number = None
    if number is None or (whole and not number.is_integer()):
        cause = f", unable to parse string as {article} {kind}" if isinstance(value, str) else ""
        raise ValueError(f"Input should be a valid {kind}{cause}")
    if not number <= most:
        raise ValueError(f"Input should be less than or equal to {most}")
    if number < least:
        raise ValueError(f"Input should be greater than or equal to {least}")
    return int(number) if whole else number


_CHECKS: dict[str, Callable[[Any], object]] = {
    "database_url": _database,
    "broker_url": _broker,
    "lease_seconds": lambda value: _number(value, 0.5, 86400),
    "max_attempts": lambda value: _number(value, 2, 1000, whole=True),
}

_URL = re.compile(
    r"(?P<scheme>[\w+]+)://(?:(?P<user>[^:/?#@]*)(?::(?P<password>[^/?#@]*))?@)?"
    r"(?P<hosts>[^/?#@]*)(?P<path>/[^?#@]*)?(?:\?(?P<query>[^#@]*))?"
)
_NAME = r"(?:[\w-]{1,63}\.)*[\w-]{0,63}"
_HOST = re.compile(rf"(?:\[([\w:.%]+)\]|(%2[Ff][\w.%-]*|{_NAME}))(?::([0-9]{{0,5}}))?")
# libpq would stop reading at a NUL, and take its defaults for all that follows.
_UNSENDABLE = re.compile(r"%00|[\x00\ud800-\udfff]")
_SHOWN_OPTIONS = ("host", "port", "dbname", "service", "db", "virtual_host")
_MALFORMED = "the URL is malformed: check its host and port, and percent-encode its password"


@dataclass(frozen=True, repr=False)
class Url:
    """The decoded parts of a URL. `shown` is the only form that may be printed."""

    scheme: str
    user: str | None
    password: str | None
    hosts: list[tuple[str, int | None]]
    path: str
    options: list[tuple[str, str]]
    shown: str

    def masked(self, text: str) -> str:
        """A driver's message, with `***` for each quoted word that may be part of a password."""
        keys = [key for key, _ in self.options]
        # A password with an unencoded "&" runs on into what looks like further options.
        doubtful = keys[keys.index("password") + 1 :] if "password" in keys else []
        for word in filter(None, [self.password or self.user, *doubtful]):
            text = re.sub(rf"""(["']){re.escape(word)}\1""", r"\1***\1", text)
        return text


def split_url(text: str) -> Url:
    """Split a URL, or raise a ValueError that repeats nothing of it."""
    if _UNSENDABLE.search(text) or not (url := _URL.fullmatch(text.strip())):
        raise ValueError(_MALFORMED)
    hosts = []
    for each in url["hosts"].split(","):
        if not (host := _HOST.fullmatch(each)) or not 0 < int(host[3] or 1) < 2**16:
            raise ValueError(_MALFORMED)
        hosts.append((unquote(host[1] or host[2]), int(host[3]) if host[3] else None))
    options, path = parse_qsl(url["query"] or ""), url["path"] or ""
    user, password = (unquote(part) if part else None for part in url.group("user", "password"))
    # A name that stands alone may be a password that lacks its colon.
    login = f"{url['user']}:***@" if password else "***@" if user else ""
    query = "&".join(f"{key}={value}" for key, value in options if key in _SHOWN_OPTIONS)
    scheme = url["scheme"].removesuffix("+psycopg")
    shown = f"{scheme}://{login}{url['hosts']}{path}{'?' * bool(query)}{query}"
    return Url(url["scheme"], user, password, hosts, unquote(path), options, shown)


# The options of a Redis URL. Each has a form: its description, its pattern and its conversion.
_Form = tuple[str, str, Callable[[str], Any]]
_TEXT: _Form = ("text", r".+", str)
_WHOLE: _Form = ("a whole number", r"[0-9]{1,9}", int)
_SECONDS: _Form = ("a positive number", r"(?=.*[1-9])[0-9]{0,6}(\.[0-9]{1,9})?", float)
_SWITCH: _Form = (
    "true or false",
    r"true|yes|1|false|no|0",
    lambda text: text.lower() in ("true", "yes", "1"),
)
_TRANSPORT = {
    "socket_timeout": _SECONDS,
    "socket_connect_timeout": _SECONDS,
    "socket_keepalive": _SWITCH,
    "retry_on_timeout": _SWITCH,
    "health_check_interval": _WHOLE,
    "client_name": _TEXT,
}
_CONNECTION = {
    "ssl_cert_reqs": (
        "required, optional or none",
        r"(cert_)?(required|optional|none)",
        lambda text: text.lower().removeprefix("cert_"),
    ),
    "ssl_check_hostname": _SWITCH,
    **{f"ssl_{name}": _TEXT for name in ("ca_certs", "ca_path", "ca_data", "ciphers")},
    **{f"ssl_{name}": _TEXT for name in ("certfile", "keyfile", "password")},
    "credential_provider": _TEXT,
}
_LOGIN = {"db": _WHOLE, "virtual_host": _WHOLE, "username": _TEXT, "password": _TEXT}
# Other clients of the same URL may need these. Celery settles them by itself.
_IGNORED = {
    "protocol": ("2 or 3", "2|3", int),
    **dict.fromkeys(("max_connections", "heartbeat"), _WHOLE),
    **dict.fromkeys(("timeout", "connect_timeout"), _SECONDS),
    "decode_responses": _SWITCH,
}
_OPTIONS = _TRANSPORT | _CONNECTION | _LOGIN | _IGNORED


def transport_of(text: str) -> tuple[str, dict[str, Any]]:
    """Turn a URL as redis-py takes it into the URL and the transport options that Celery takes."""
    url, given = split_url(text), {}
    for key, value in url.options:
        if key not in _OPTIONS:
            known = ", ".join(_OPTIONS)
            raise ValueError(url.masked(f"the option {key!r} is unknown: choose from {known}"))
        what, pattern, convert = _OPTIONS[key]
        if not re.fullmatch(pattern, value, re.IGNORECASE | re.DOTALL):
            raise ValueError(f"the option {key} must be {what}")
        given[key] = convert(value)
    if len(url.hosts) > 1:
        raise ValueError("give one host")
    user, password = given.get("username", url.user), given.get("password", url.password)
    login = f"{quote(user or '', '')}:{quote(password or '', '')}@" if user or password else ""
    query = {key: value for key, value in given.items() if key in _CONNECTION}
    if url.scheme == "rediss" or any(key.startswith("ssl_") for key in query):
        query.setdefault("ssl_cert_reqs", "required")
    number, (host, port) = given.get("db", given.get("virtual_host")), url.hosts[0]
    if url.scheme == "redis+socket":
        place, query = quote(url.path), {"virtual_host": number or 0}
    elif re.fullmatch(r"/?[0-9]{0,9}/?", url.path):
        number = (url.path.strip("/") or 0) if number is None else number
        place = f"{f'[{host}]' if ':' in host else host or 'localhost'}:{port or 6379}/{number}"
    else:
        raise ValueError("Redis numbers its databases: end the URL with /0, or another number")
    address = f"{url.scheme}://{login}{place}{'?' * bool(query)}{urlencode(query)}"
    return address, {key: value for key, value in given.items() if key in _TRANSPORT}
