"""Refuse every address but loopback.

conftest.py imports this, and puts its folder on PYTHONPATH so that child processes load it too.
"""

import ipaddress
import socket


class LeftTheMachine(BaseException):
    """Not an Exception, so that no retry loop can swallow it."""


def require_loopback(host):
    host = host.decode() if isinstance(host, bytes) else host
    try:
        allowed = host in (None, "", "localhost") or ipaddress.ip_address(host).is_loopback
    except ValueError:
        allowed = False
    if not allowed:
        raise LeftTheMachine(f"tests may reach only loopback servers, not {host}")


def guarded_method(method):
    def call(self, *args):
        if self.family in (socket.AF_INET, socket.AF_INET6):
            require_loopback(args[-1][0])
        return method(self, *args)

    return call


def guarded_lookup(lookup):
    def call(host, *args, **kwargs):
        require_loopback(host)
        return lookup(host, *args, **kwargs)

    return call


for name in ("connect", "connect_ex", "sendto"):
    setattr(socket.socket, name, guarded_method(getattr(socket.socket, name)))
for name in ("getaddrinfo", "gethostbyname", "gethostbyname_ex"):
    setattr(socket, name, guarded_lookup(getattr(socket, name)))
