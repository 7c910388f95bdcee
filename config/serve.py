"""`shimwright serve`: the whole product in one command."""

import signal
import socket
import sys
from argparse import ArgumentParser, Namespace
from contextlib import ExitStack

from django.conf import settings
from django.core.wsgi import get_wsgi_application
from waitress.server import create_server

from config import setup
from config.embedded import supervised_worker
from config.startup import hold_database, set_up_django
from shimwright.core import limits
from shimwright.core.faults import Refusal

# Stations must find a free thread while office requests wait, for jobs or for the write lock.
_WEB_THREADS = 32
# A browser keeps up to six open. Windows has no poll(), and its select() takes 512 sockets.
_CONNECTIONS = 500 if sys.platform == "win32" else 2000
_OTHER_FILES = 200


def add_arguments(parser: ArgumentParser) -> None:
    setup.add_arguments(parser)
    parser.add_argument(
        "--host", default="127.0.0.1", help="default: %(default)s, this machine only"
    )
    parser.add_argument("--port", type=int, default=8000, help="default: %(default)s")


def run(options: Namespace) -> None:
    # Listen first: a refusal must come before the one time that the password is shown.
    listener = _listen(options.host, options.port)
    set_up_django()
    hold_database()
    setup.run(options)
    settings.ALLOWED_HOSTS += _names_of(options.host)
    server = create_server(
        get_wsgi_application(),
        sockets=[listener],
        threads=_WEB_THREADS,
        connection_limit=_connection_limit(),
        asyncore_use_poll=True,
        outbuf_overflow=limits.REQUEST_BYTES,  # an answer must not need room on the disk
        max_request_body_size=limits.REQUEST_BYTES,
        clear_untrusted_proxy_headers=not settings.BEHIND_TLS_PROXY,
    )
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    with ExitStack() as stack:
        if not settings.REDIS_URL:
            stack.enter_context(supervised_worker())
        host = "127.0.0.1" if options.host in ("0.0.0.0", "::") else _in_url(options.host)
        print(f"Data is kept in {settings.SHIMWRIGHT_HOME}")
        print(f"Shimwright is at http://{host}:{listener.getsockname()[1]}/", flush=True)
        server.run()


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except (OSError, OverflowError) as error:
        raise Refusal(
            "Cannot listen on {host}, port {port}: {reason}. Try another --port or --host.",
            code="cannot_listen",
            host=host,
            port=port,
            reason=getattr(error, "strerror", "a port is from 0 to 65535"),
        ) from error


def _connection_limit() -> int:
    """Each connection is an open file, and the usual allowance is 1,024 or fewer."""
    if sys.platform == "win32":
        return _CONNECTIONS
    import resource

    wanted = _CONNECTIONS + _OTHER_FILES
    allowed, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 <= allowed < wanted:
        allowed = wanted if most == resource.RLIM_INFINITY else min(wanted, most)
        resource.setrlimit(resource.RLIMIT_NOFILE, (allowed, most))
        return max(allowed - _OTHER_FILES, allowed // 2)
    return _CONNECTIONS


def _names_of(host: str) -> list[str]:
    """What browsers may call this server."""
    if host not in ("0.0.0.0", "::"):
        return [_in_url(host)]
    name = socket.gethostname()
    try:
        full_name, aliases, addresses = socket.gethostbyname_ex(name)
    except OSError:
        return [name, _in_url(host)]
    return [name, _in_url(host), full_name, *aliases, *addresses]


def _in_url(host: str) -> str:
    return f"[{host}]" if ":" in host else host
