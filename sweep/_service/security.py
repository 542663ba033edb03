"""Whoever reaches a scheduler or a worker can run code on it. These rules decide who may."""

import ipaddress
import os
import socket
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import urlsplit

from sweep._errors import SweepError

if TYPE_CHECKING:
    from distributed import Client, Security

DEFAULT_PORT = 8786
TLS_FILES = {"authority": "ca.pem", "certificate": "cert.pem", "key": "key.pem"}

TlsFolder = str | os.PathLike[str] | None


def tls_settings(folder: TlsFolder, address: str = "") -> dict[str, Any] | None:
    """Arguments for Dask's `Security`, from a folder that `sweep certs` made, or `SWEEP_TLS`."""
    folder = folder or (None if address.startswith("tcp://") else os.environ.get("SWEEP_TLS"))
    if not folder:
        return _from_dask_config(address) if address.startswith("tls://") else None
    if address.startswith("tcp://"):
        raise SweepError(f"certificates were given for {address}: write it with tls://")
    paths = {role: Path(folder, name).expanduser().absolute() for role, name in TLS_FILES.items()}
    for path in paths.values():
        if not os.access(path, os.R_OK):
            raise SweepError(
                f"{path} cannot be read: make certificates with `sweep certs {folder}`"
            )
    settings: dict[str, Any] = {"require_encryption": True, "tls_ca_file": str(paths["authority"])}
    for role in ("scheduler", "worker", "client"):
        settings[f"tls_{role}_cert"] = str(paths["certificate"])
        settings[f"tls_{role}_key"] = str(paths["key"])
    return settings


def scheduler_address(given: str | None, tls: TlsFolder) -> tuple[str, dict[str, Any] | None]:
    """The address in full, and the TLS settings for it."""
    address = given or os.environ.get("SWEEP_SCHEDULER") or "127.0.0.1"
    settings = tls_settings(tls, address)
    if "://" not in address:
        address = f"{'tls' if settings else 'tcp'}://{address}"
    try:
        parts = urlsplit(address)
        if parts.scheme not in ("tcp", "tls") or not parts.hostname:
            raise ValueError
        port = "" if parts.port else f":{DEFAULT_PORT}"
    except ValueError:
        raise SweepError(
            f"'{address}' is not a scheduler's address: write tcp://HOST:PORT or tls://HOST:PORT"
        ) from None
    return f"{parts.scheme}://{parts.netloc}{port}", settings


def connection_to(scheduler: "Client | str | None", tls: TlsFolder) -> tuple[str, "Security"]:
    """A scheduler's address, and the security for it. A Dask client brings its own address and
    certificates."""
    from distributed import Client

    if scheduler is None or isinstance(scheduler, str):
        address, settings = scheduler_address(scheduler, tls)
        return address, security_from(settings)
    if not isinstance(scheduler, Client) or scheduler.scheduler is None:
        raise SweepError(f"give an open Dask Client or a scheduler's address, not {scheduler!r}")
    return scheduler.scheduler.address, scheduler.security


def security_from(settings: dict[str, Any] | None) -> "Security":
    from distributed import Security

    return Security(**settings or {"require_encryption": False})


def worker_tls_settings(security: "Security") -> dict[str, Any] | None:
    """The TLS settings for a worker that is to join the scheduler which `security` connects to."""
    if not security.require_encryption:
        return None
    files = security.get_tls_config_for_role("worker")
    settings = {f"tls_worker_{key}": files[key] for key in ("cert", "key")}
    return settings | {"require_encryption": True, "tls_ca_file": files["ca_file"]}


def is_loopback(host: str) -> bool:
    try:
        found = socket.getaddrinfo(host, None)
    except (OSError, UnicodeError):
        return False
    return all(ipaddress.ip_address(each[4][0]).is_loopback for each in found)


def require_protection(host: str, has_tls: bool, insecure: bool) -> None:
    if not (has_tls or insecure or is_loopback(host)):
        raise SweepError(
            f"'{host}' is not loopback, and whoever reaches a Dask process can run code on it. "
            "Make TLS certificates with `sweep certs DIR` and pass --tls DIR, or pass --insecure "
            "on a network that you trust"
        )


def _from_dask_config(address: str) -> dict[str, Any]:
    import dask
    import distributed  # noqa: F401

    if not dask.config.get("distributed.comm.tls.ca-file", None):
        raise SweepError(f"{address} needs certificates: pass --tls DIR, or set SWEEP_TLS")
    return {"require_encryption": True}
