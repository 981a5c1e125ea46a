"""The guard is tried on stand-ins, so that a broken one would still send nothing."""

import socket
import subprocess
import sys
from types import SimpleNamespace

import pytest

from tests.offline.sitecustomize import LeftTheMachine, guarded_lookup, guarded_method


@pytest.mark.parametrize("host", ["192.0.2.1", "2001:db8::1", "example.invalid"])
def test_other_hosts_are_refused_and_loopback_passes(host):
    reached, stand_in = [], SimpleNamespace(family=socket.AF_INET)
    connect = guarded_method(lambda _self, address: reached.append(address[0]))
    look_up = guarded_lookup(reached.append)
    with pytest.raises(LeftTheMachine):
        connect(stand_in, (host, 80))
    with pytest.raises(LeftTheMachine):
        look_up(host)
    connect(stand_in, ("127.0.0.1", 80))
    look_up("localhost")
    assert reached == ["127.0.0.1", "localhost"]


def test_it_is_in_force_here_and_in_child_processes():
    assert socket.socket.connect.__module__.endswith("sitecustomize")
    code = "import socket; print(socket.socket.connect.__module__)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "sitecustomize\n"
