import ipaddress
import os
import socket
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="session")
def shared_data():
    """The folder of third-party test data, which may not be redistributed with the project."""
    folder = Path(os.environ.get("GEOREPAIR_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        reason = "third-party test data not found; point GEOREPAIR_DATA at its folder"
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)
    return folder


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GEOREPAIR_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


def require_loopback(host):
    host = host.decode() if isinstance(host, bytes) else host
    try:
        allowed = host in (None, "", "localhost") or ipaddress.ip_address(host).is_loopback
    except ValueError:
        allowed = False
    if not allowed:
        # Not an OSError, so that no retry loop can swallow it.
        pytest.fail(f"tests may reach only loopback servers, not {host}")


def guarded(method, address_of):
    def call(self, *args):
        if self.family in (socket.AF_INET, socket.AF_INET6):
            require_loopback(address_of(args)[0])
        return method(self, *args)

    return call


@pytest.fixture(scope="session", autouse=True)
def loopback_only():
    def guarded_lookup(lookup):
        def call(host, *args, **kwargs):
            require_loopback(host)
            return lookup(host, *args, **kwargs)

        return call

    with pytest.MonkeyPatch.context() as patch:
        for name in ("connect", "connect_ex", "sendto"):
            method = getattr(socket.socket, name)
            patch.setattr(socket.socket, name, guarded(method, lambda args: args[-1]))
        for name in ("getaddrinfo", "gethostbyname"):
            patch.setattr(socket, name, guarded_lookup(getattr(socket, name)))
        # A proxy on loopback would carry a request past the guard.
        for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
            patch.delenv(name)
        yield
