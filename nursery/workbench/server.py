"""Listening for the browser."""

import os
import socket

import uvicorn

from nursery.errors import InputError
from nursery.wording import recognised, say
from nursery.workbench.app import Workbench
from nursery.workbench.guard import MEGABYTE

_REASONS = (
    say("address already in use"),
    say("cannot assign requested address"),
    say("permission denied"),
)


def listen(host: str, port: int) -> socket.socket:
    """A socket that already takes connections. Port 0 is any that is free."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except (OSError, UnicodeError) as error:
        number = getattr(error, "errno", None) or 0
        cause = (
            recognised(os.strerror(number).lower(), *_REASONS)
            if number > 0
            else say("there is no such address")
        )
        raise InputError(
            say(
                "the workbench cannot listen on {host} at port {port} ({cause})",
                host=host,
                port=port,
                cause=cause,
            ),
            say("Choose another --port, or 0 for any free one; --host must be this machine."),
        ) from None


def address(host: str, listener: socket.socket) -> str:
    """Where a browser on this machine finds the page."""
    name = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://{f'[{name}]' if ':' in name else name}:{listener.getsockname()[1]}/"


def web_server(workbench: Workbench, host: str) -> uvicorn.Server:
    """Start it with `run([listener])`."""
    config = uvicorn.Config(
        workbench.app(host),
        log_level="warning",
        ws_max_size=MEGABYTE,
        proxy_headers=False,
        timeout_graceful_shutdown=2,
    )
    return uvicorn.Server(config)
