"""`hydroqc serve` and `hydroqc worker`."""

import argparse
import gc
import os
import signal
import socket
import sys
import tempfile
import threading
import warnings
from typing import Any

from checks.errors import InputError
from checks.limits import Limit
from hydroqc_web import precompile
from hydroqc_web.cli.admin import open_installation, start_django
from hydroqc_web.request_priority import RequestPriority

_LOOPBACK = ("127.0.0.1", "localhost", "::1")
_NICENESS = 7
_CONNECTIONS = 500


def add_commands(commands: Any) -> None:
    serve = commands.add_parser("serve", help="Start the web server and a worker.")
    serve.add_argument(
        "--demo", action="store_true", help="Add simulated surveys and a login link."
    )
    serve.add_argument("--host", default="127.0.0.1", help="Default: 127.0.0.1, this machine only.")
    serve.add_argument("--port", type=int, default=8000, help="Default: 8000; 0 takes a free one.")
    serve.add_argument(
        "--no-worker", action="store_true", help="Leave the work to `hydroqc worker`."
    )
    serve.set_defaults(run=_serve)
    worker = commands.add_parser("worker", help="Start a further worker.")
    worker.add_argument("--concurrency", type=int, help="Parts at once. Default: by the cores.")
    worker.add_argument(
        "--check",
        action="store_true",
        help="Only exit 0 if one is alive on this host, work is moving and the disk has room.",
    )
    worker.add_argument("--supervised", action="store_true", help=argparse.SUPPRESS)
    worker.set_defaults(run=_work)


def _serve(options: argparse.Namespace) -> int:
    if options.host not in _LOOPBACK and not os.environ.get("HYDROQC_PUBLIC_URL"):
        os.environ.setdefault("HYDROQC_ALLOWED_HOSTS", "*")  # a vessel's network has no names
    open_installation()
    from django.conf import settings

    from hydroqc_web.supervisor import Supervisor
    from reviews.services import accounts

    tempfile.tempdir = str(settings.FILE_UPLOAD_TEMP_DIR)  # waitress spools request bodies here
    priority = RequestPriority()
    server = _listen(options.host, options.port, priority)
    port = getattr(server, "effective_port", None) or server.effective_listen[0][1]
    host = "127.0.0.1" if options.host in ("0.0.0.0", "::") else options.host
    address = settings.PUBLIC_URL or f"http://{f'[{host}]' if ':' in host else host}:{port}"
    sys.setswitchinterval(0.003)  # a decision is many short steps, and each waits for this
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    supervisor = Supervisor()
    try:
        if not options.no_worker:
            supervisor.start()
        lines = []
        if options.demo:
            from reviews.demo import install_demo

            lines.append(f"Open the demo (a one-time login): {address}{install_demo()}")
        if first_start := accounts.first_start_link():
            lines.append(f"Create the first administrator: {address}{first_start}")
        lines.append(
            f"HydroQC is at {address}/ with its data in {settings.DATA_DIR}. Ctrl+C stops it."
        )
        _warm_up()
        print("\n".join(lines), flush=True)
        server.run()
    finally:
        priority.shutdown()
        supervisor.stop()
    return 0


def _warm_up() -> None:
    """Import the pages now, and keep all that is imported out of the collector's long pauses."""
    from django.urls import reverse

    reverse("surveys")
    gc.freeze()


def _listen(host: str, port: int, priority: RequestPriority) -> Any:
    from django.conf import settings

    from hydroqc_web.http_server import create_server
    from hydroqc_web.wsgi import application

    proxy: dict[str, Any] = {}
    if settings.BEHIND_TLS_PROXY:
        proxy = {"trusted_proxy": "*", "trusted_proxy_headers": "x-forwarded-for x-forwarded-proto"}
    try:
        return create_server(
            priority.around(application),
            host=host,
            port=port,
            threads=_CONNECTIONS,  # so that no request waits for one before it reaches our queue
            connection_limit=_CONNECTIONS,
            asyncore_use_poll=os.name != "nt",
            recv_bytes=2**20,  # the default of 8 KB makes uploads several times slower
            max_request_body_size=Limit.REQUEST_BYTES.most,
            ident="HydroQC",
            **proxy,
        )
    except (OSError, ValueError, OverflowError) as error:
        raise InputError(f"Cannot listen on {host}:{port}: {error}. Try another --port.") from error


def _work(options: argparse.Namespace) -> int:
    if options.check:
        return _check()
    if options.supervised:
        _give_way()
        start_django()
        from hydroqc_web.supervisor import exit_with_server, is_supervised

        if is_supervised():
            threading.Thread(target=exit_with_server, daemon=True).start()
    else:
        open_installation()
    os.environ["CELERY_SKIP_CHECKS"] = "1"  # Django's checks would import every page
    from django.conf import settings
    from django.db import connection

    connection.close()  # a pool's processes must not share it
    from hydroqc_web.celery import app

    if not os.access(__file__, os.W_OK):  # kernels cannot be cached beside a read-only package
        os.environ.setdefault("NUMBA_CACHE_DIR", str(settings.DATA_DIR / "kernels"))
    precompile.start()
    arguments = ["--quiet", "worker", "--without-gossip", "--without-mingle", "--without-heartbeat"]
    if options.concurrency:
        arguments.append(f"--concurrency={options.concurrency}")
    # Celery's worry about root is pickled messages; ours are JSON.
    warnings.filterwarnings("ignore", "You're running the worker with superuser privileges")
    app.worker_main(arguments)
    return 0


def _check() -> int:
    start_django()
    from django.db import Error as DatabaseError

    from reviews.jobs.health import troubles
    from reviews.jobs.queue import live_workers

    try:
        causes = [trouble.detail for trouble in troubles()]
        if not live_workers().filter(name__startswith=f"{socket.gethostname()}:").exists():
            causes.append("No worker is alive on this host.")
    except DatabaseError:
        causes = ["The database is not answering."]
    for cause in causes:
        print(f"hydroqc: {cause}", file=sys.stderr)
    return int(bool(causes))


def _give_way() -> None:
    """The server's own worker shares the machine with people who wait for pages."""
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
