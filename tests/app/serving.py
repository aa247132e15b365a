"""A workbench in this process, and requests as its page makes them."""

import json
import threading
import time
from contextlib import contextmanager
from functools import cache
from http.client import HTTPConnection
from urllib.parse import urlencode, urlsplit

import numpy as np

import orbitomo as ot
from orbitomo.cli import _parser
from orbitomo.cli.open import opened

LIGHT = ["--polarisation", "p", "--incidence", "60", "--azimuth", "25"]
CENTRE = (0.15, -0.1)


@cache
def spectra():
    """Naphthalene's HOMO, 1 eV above its HOMO-1, at hν = 26, 38 and 50 eV."""
    levels, axis = ot.levels("naphthalene"), np.linspace(-3.3, 3.3, 45)
    return ot.simulate_spectra(
        [levels[name].orbitals[0] for name in ("HOMO", "HOMO-1")],
        positions=(0, -1),
        shares=(2, 1),
        photon_energies=[26, 38, 50],
        binding_energy=6,
        light=ot.Light("p", 60, 25),
        detector=ot.Detector(axis, axis, centre=CENTRE),
        counts=5e6,
        inelastic=0.1,
        energy_step=0.1,
    )


class Client:
    def __init__(self, address):
        self.address = address
        _, self.host, _, self.query, _ = urlsplit(address)

    def request(self, path, body=None, headers=(), query=None):
        """The status and the content."""
        connection = HTTPConnection(self.host, timeout=120)
        url = f"{path}?{self.query if query is None else query}"
        connection.request("GET" if body is None else "POST", url, body, dict(headers))
        with connection.getresponse() as response:
            return response.status, response.read()

    def call(self, path, /, **arguments):
        return json.loads(self.request(f"/{path}", json.dumps(arguments))[1])

    def upload(self, name, content):
        query = f"{self.query}&{urlencode({'name': name})}"
        return json.loads(self.request("/upload", content, query=query)[1])

    def fit(self, kind, state=0):
        """All that it says but its progress."""
        lines = self.request("/fit", json.dumps({"kind": kind, "state": state}))[1].splitlines()
        return [event for event in map(json.loads, lines) if "progress" not in event]

    def entries(self, until=bool):
        """Once they are as wanted, and none waits to be read."""
        end = time.monotonic() + 60
        while time.monotonic() < end:
            entries = self.call("state")["entries"]
            if until(entries) and not any(one["isWaiting"] for one in entries):
                return entries
            time.sleep(0.02)
        raise AssertionError(f"The files stayed as they were: {entries}")


@contextmanager
def serving(*words):
    words = ["open", *map(str, words)]
    with opened(_parser(words).parse_args(words)) as server:
        thread = threading.Thread(target=server.run)
        thread.start()
        try:
            yield Client(server.address)
        finally:
            server.stop()
            thread.join()
