"""Connects to a Dask process, and does not hang or crash where something else is listening."""

import asyncio
from typing import TYPE_CHECKING

from sweep._errors import SweepError

if TYPE_CHECKING:
    from distributed import Security
    from distributed.comm import Comm

_CONNECT_SECONDS, _GREETING_SECONDS = 3, 6


class NotDaskError(SweepError):
    pass


async def connect_to_dask(address: str, security: "Security") -> "Comm":
    """Open a connection to a Dask scheduler. Raises `OSError` where nothing can be reached."""
    from distributed.comm import connect

    options = security.get_connection_args("client")
    try:
        async with asyncio.timeout(_GREETING_SECONDS):
            return await connect(address, timeout=_CONNECT_SECONDS, **options)
    except Exception as error:
        if isinstance(error, OSError) and not isinstance(error, TimeoutError):
            raise
        raise NotDaskError(
            f"what listens at {address} does not answer as a Dask scheduler. If that is the "
            "dashboard's port, give the scheduler's own, which is usually 8786"
        ) from None
