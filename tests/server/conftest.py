"""Servers on loopback, each on a thread of the test's process."""

import http.client
import json
import threading
from contextlib import ExitStack
from typing import NamedTuple
from urllib.parse import urlencode

import pytest

FORM = {"Content-Type": "application/x-www-form-urlencoded"}


class Reply(NamedTuple):
    status: int
    headers: object
    text: str

    def column(self, name):
        assert self.status == 200, self.text
        return sorted(row[name]["value"].replace("urn:x:", "") for row in json.loads(self.text)["results"]["bindings"])


class Client(NamedTuple):
    port: int

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}"

    def send(self, method, path, body=None, headers=None):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)
        try:
            connection.request(method, path, body, headers or {})
            response = connection.getresponse()
            return Reply(response.status, response.headers, response.read().decode())
        finally:
            connection.close()

    def get(self, path="/sparql", headers=None, **parameters):
        return self.send("GET", f"{path}?{urlencode(parameters, True)}", None, headers)

    def post(self, path="/sparql", headers=None, **parameters):
        return self.send("POST", path, urlencode(parameters, True), FORM | (headers or {}))


@pytest.fixture
def serve():
    """Takes the arguments of a Site, and gives a client of it."""
    pytest.importorskip("uvicorn")
    from tripleprov.server.app import listen, new_server
    from tripleprov.server.site import Site

    def start(*arguments, **options):
        listener, server = stack.enter_context(listen("127.0.0.1", 0)), new_server(Site(*arguments, **options))
        thread = threading.Thread(target=server.run, args=([listener],))
        port = listener.getsockname()[1]
        thread.start()
        stack.callback(thread.join)
        stack.callback(setattr, server, "should_exit", True)
        return Client(port)

    with ExitStack() as stack:
        yield start
