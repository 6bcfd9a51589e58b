"""What the server refuses. Every request here goes to the test's own server, on loopback."""

import http.client
import json
import socket
from contextlib import closing, contextmanager

import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from nursery.cli.commands import serve

LIMIT = 2**20


def ask(server, method="GET", path="/", body=None, **headers):
    with closing(http.client.HTTPConnection("127.0.0.1", server.port, timeout=120)) as connection:
        connection.request(method, path, body, headers)
        response = connection.getresponse()
        return response.status, response.read().decode()


@contextmanager
def websocket(server, host=None, origin=None):
    """`host` only fills the header: the socket is already connected to the server."""
    address = f"ws://{host or f'127.0.0.1:{server.port}'}/websocket/"
    with (
        socket.create_connection(("127.0.0.1", server.port)) as connected,
        connect(address, sock=connected, origin=origin, open_timeout=120) as opened,
    ):
        yield opened


@pytest.fixture
def uploads(server):
    """The path to which an open page sends a file."""
    with websocket(server, origin=server.url.rstrip("/")) as opened:
        opened.send(json.dumps({"method": "init", "data": {}}))
        start = next(m for m in map(json.loads, opened) if "start" in m.get("custom", {}))
        yield f"/bench/{start['custom']['start']['session']}/upload/file?name=a.csv"


@pytest.mark.parametrize("host", ["127.0.0.1", "localhost", "LOCALHOST", "[::1]"])
def test_loopback_names_are_served(server, host):
    status, text = ask(server, Host=f"{host}:{server.port}")
    assert status == 200
    assert "Nursery workbench" in text


@pytest.mark.parametrize(
    "host", ["other.test", "localhost.other.test", "127.0.0.1.other.test", "other.test@localhost"]
)
def test_a_foreign_host_is_refused(server, uploads, host):
    assert ask(server, Host=f"{host}:{server.port}")[0] == 403
    assert ask(server, "POST", uploads, b"1", Host=host)[0] == 403


def test_a_websocket_to_a_foreign_host_is_refused(server):
    with pytest.raises(InvalidStatus, match="403"), websocket(server, "a.test", "http://a.test"):
        pass


@pytest.mark.parametrize("origin", ["http://other.test", "null", "http://127.0.0.1:1"])
def test_a_foreign_origin_is_refused(server, uploads, origin):
    assert ask(server, Origin=origin)[0] == 403
    assert ask(server, "POST", uploads, b"1", Origin=origin)[0] == 403
    with pytest.raises(InvalidStatus, match="403"), websocket(server, origin=origin):
        pass


def test_the_limit_is_on_the_bytes_received(server, uploads):
    """A body sent in chunks declares no length."""
    assert ask(server, "POST", uploads, iter([bytes(LIMIT)]))[0] == 200
    status, text = ask(server, "POST", uploads, iter([bytes(LIMIT), b"1"]))
    assert status == 413
    assert "--max-upload" in text


def test_a_page_cannot_fill_the_disk(server, uploads):
    statuses = [ask(server, "POST", uploads, bytes(LIMIT))[0] for _ in range(17)]
    assert statuses == [200] * 16 + [413]


def test_an_upload_needs_an_open_page(server):
    assert ask(server, "POST", "/bench/0/upload/file?name=a.csv", b"1")[0] == 404


def test_a_port_in_use_is_explained(server, cli):
    outcome = cli("serve", "--port", server.port)
    assert outcome.status == 2
    assert f"port {server.port}" in outcome.err
    assert "--port" in outcome.err


def test_a_missing_extra_is_explained(cli, monkeypatch):
    monkeypatch.setattr(serve, "find_spec", lambda name: None)
    outcome = cli("serve")
    assert outcome.status == 2
    assert ".[workbench]" in outcome.err
