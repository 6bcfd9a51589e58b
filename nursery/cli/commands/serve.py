"""`nursery serve`."""

import ipaddress
import sys
import threading
from contextlib import suppress
from importlib.util import find_spec
from typing import Annotated

import typer

from nursery.cli import show
from nursery.cli.options import Overrides, PlanFile, Threads, plan_from
from nursery.errors import InputError
from nursery.wording import say


def serve(
    plan: PlanFile = None,
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="P", help="The port; 0 takes any free one.")
    ] = 8765,
    host: Annotated[
        str,
        typer.Option(
            metavar="ADDRESS",
            help="The address to listen on. Only this machine can reach the default.",
        ),
    ] = "127.0.0.1",
    max_upload: Annotated[
        int, typer.Option(min=1, max=512, metavar="MB", help="The largest file to accept.")
    ] = 32,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Print the address without opening a browser.")
    ] = False,
    overrides: Overrides = None,
    threads: Threads = None,
) -> None:
    """Move a plan's parameters in the browser."""
    if find_spec("shiny") is None:
        raise InputError(
            say("the workbench needs the shiny package, which is missing"),
            say('In the project\'s folder, run: pip install ".[workbench]"'),
        )
    design = plan_from(plan, overrides)
    show.print_notices(design.notices)

    import webbrowser

    from nursery.workbench.app import Workbench
    from nursery.workbench.guard import MEGABYTE
    from nursery.workbench.server import address, listen, web_server

    server = web_server(Workbench(design, max_upload * MEGABYTE, threads, show.language), host)
    with listen(host, port) as listener, suppress(KeyboardInterrupt):
        if not ipaddress.ip_address(listener.getsockname()[0]).is_loopback:
            warning = say(
                "There is no password: whoever can reach this address can use the plan's files."
            )
            show.print_notices([warning])
        page = address(host, listener)
        show.print_text(say("The workbench is at {address} (Ctrl+C stops it).", address=page))
        if sys.stdout.isatty() and not no_browser:
            # A browser in the terminal would block, so the server must not wait for it.
            threading.Thread(target=webbrowser.open, args=[page], daemon=True).start()
        server.run([listener])


def register(app: typer.Typer) -> None:
    app.command()(serve)
