"""One server, started as a user would start it, and one browser."""

import os
import re
import signal
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest

from nursery.plan.saving import plan_text
from tests.conftest import PATIENCE
from tests.plans import SMALL


@dataclass(frozen=True)
class Server:
    """`folder` is its working folder, and `temporary` holds all its temporary files."""

    port: int
    folder: Path
    temporary: Path

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}/"


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    folder, temporary = tmp_path_factory.mktemp("served"), tmp_path_factory.mktemp("private")
    plan = SMALL.replace({"simulation.scenarios": 1536})
    (folder / "plan.toml").write_text(plan_text(plan), encoding="utf-8")
    command = [sys.executable, "-m", "nursery", "serve", "plan.toml", "--port=0", "--max-upload=1"]
    with subprocess.Popen(
        command,
        cwd=folder,
        env=os.environ | {"TMPDIR": str(temporary)},
        stdout=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            found = re.search(r"http://127\.0\.0\.1:(\d+)/", process.stdout.readline())
            assert found, "the server did not start"
            yield Server(int(found[1]), folder, temporary)
            process.send_signal(signal.SIGINT)
            assert process.wait(PATIENCE / 1000) == 0
            assert not list(temporary.glob("*nursery-*")), "uploads outlived the server"
        finally:
            process.kill()


@pytest.fixture
def page(browser, server):
    """The workbench, newly opened. It must ask for nothing but its own server, and not fail."""
    asked, faults = [], []
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.set_default_timeout(PATIENCE)
    page.on("request", lambda request: asked.append(request.url))
    page.on("websocket", lambda socket: asked.append(socket.url))
    page.on("pageerror", lambda event: faults.append(event))
    # The page's policy would stop a foreign request before it showed as one.
    page.add_init_script(
        "addEventListener('securitypolicyviolation', (e) => console.log('Blocked', e.blockedURI))"
    )
    blocked = re.compile(r"Blocked (?!eval$)(.*)")  # Older versions of Shiny try eval, in vain.
    page.on("console", lambda line: asked.extend(blocked.findall(line.text)))
    page.goto(server.url)
    yield page
    page.close()
    ours = (server.url, server.url.replace("http", "ws"), f"blob:{server.url}")
    assert asked
    assert [url for url in asked if not url.startswith(ours)] == []
    assert faults == []
