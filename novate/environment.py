"""Reads settings from the environment and from the state folder."""

import atexit
import os
import secrets
import shutil
import tempfile
from ipaddress import IPv4Network, IPv6Network, ip_network
from pathlib import Path

from django.core.exceptions import ImproperlyConfigured


def text(name: str, default: str = "") -> str:
    """Return an environment variable without blanks around it, or `default` if it is empty."""
    return os.environ.get(name, "").strip() or default


def words(name: str) -> list[str]:
    """Return the words of an environment variable, which commas or spaces separate."""
    return text(name).replace(",", " ").split()


def flag(name: str, default: bool = False) -> bool:
    """Return an environment variable as true or false. Any other value is refused."""
    value = text(name, str(default)).lower()
    if value not in {"1", "true", "yes", "on", "0", "false", "no", "off"}:
        raise ImproperlyConfigured(f"{name} must be true or false, not {value!r}")
    return value in {"1", "true", "yes", "on"}


def integer(name: str, default: int) -> int:
    """Return an environment variable as a whole number. Any other value is refused."""
    value = text(name, str(default))
    if not value.isdecimal():
        raise ImproperlyConfigured(f"{name} must be a whole number, not {value!r}")
    return int(value)


def networks(name: str) -> list[IPv4Network | IPv6Network]:
    """Return the IP networks that an environment variable lists. Anything else is refused."""
    try:
        return [ip_network(word) for word in words(name)]
    except ValueError as error:
        raise ImproperlyConfigured(
            f"{name} must list networks such as 10.20.0.0/16: {error}."
        ) from None


def home() -> Path:
    """Return the state folder, which is created on first use."""
    folder = Path(text("NOVATE_HOME", ".novate")).expanduser().resolve()
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise ImproperlyConfigured(f"NOVATE_HOME cannot be created: {error}") from error
    return folder


def secret_key() -> str:
    """Return `NOVATE_SECRET_KEY`, or else a key made on first use that only this user can read."""
    if key := text("NOVATE_SECRET_KEY"):
        return key
    path = home() / "secret_key"
    if not path.exists():
        with tempfile.NamedTemporaryFile("w", dir=path.parent) as draft:
            draft.write(secrets.token_urlsafe(64))
            draft.flush()
            try:
                path.hardlink_to(draft.name)
            except FileExistsError:
                return path.read_text()  # Another process got there first.
    return path.read_text()


def switch_to_demo() -> None:
    """Keep the demo apart from real data, and from every real server and folder."""
    folder = home() / "demo"
    _switch_to(folder)
    os.environ["NOVATE_DEMO_HOME"] = str(folder)


def switch_to_scratch() -> None:
    """Use default settings and a temporary state folder, which goes when the process exits."""
    folder = Path(tempfile.mkdtemp(prefix="novate-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    _switch_to(folder)


def _switch_to(folder: Path) -> None:
    for name in list(os.environ):
        if name in {"DATABASE_URL", "REDIS_URL"} or name.startswith("NOVATE_"):
            del os.environ[name]
    os.environ["NOVATE_HOME"] = str(folder)
