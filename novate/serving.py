"""Runs the web server, the worker and the scheduler, and stops them together."""

import multiprocessing
import multiprocessing.connection
import os
import shutil
import signal
import socket
import sys
import tempfile
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from billiard.util import set_pdeathsig
from celery.exceptions import SecurityWarning
from django.conf import settings
from django.db import connections
from django.urls import get_resolver
from gunicorn.app.base import BaseApplication

from backoffice.errors import Refusal
from novate.celery import app
from novate.embedded import valkey

PARTS = ("web", "worker", "scheduler")
STOP_SECONDS = 20


def listen(host: str, port: int) -> socket.socket:
    """Return a socket that listens on the address, or refuse if it cannot be had."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family, backlog=1024)
    except (OSError, OverflowError) as error:
        raise Refusal(
            f"Cannot listen on {host}:{port} ({error}). Choose another --port."
        ) from error
    # Gunicorn sets this too late for a client that connects while the server starts, and each
    # answer on that connection would then wait 40 ms between its headers and its body.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def address(listener: socket.socket) -> str:
    """Return the URL at which a listening socket is reached."""
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def serve(listener: socket.socket | None, parts: Sequence[str] = PARTS) -> None:
    """Run each part in a process of its own, until told to stop or until one of them dies."""
    if not settings.REDIS_URL:
        valkey.server(settings.NOVATE_HOME).join()
    settings.JOBS_USE_WORKERS = True
    _ = get_resolver().url_patterns  # Imported once, before the fork.
    connections.close_all()
    targets: dict[str, Callable[[], None]] = {"worker": _work, "scheduler": _schedule}
    if listener:
        targets["web"] = partial(_serve_web, listener)
    fork = multiprocessing.get_context("fork")
    processes = [
        fork.Process(target=_run, args=[targets[part]], name=part) for part in dict.fromkeys(parts)
    ]
    counters = os.environ["PROMETHEUS_MULTIPROC_DIR"] = tempfile.mkdtemp(prefix="novate-metrics-")
    try:
        for process in processes:
            process.start()
        if listener:
            listener.close()
        multiprocessing.connection.wait([process.sentinel for process in processes])
        stopped = ", ".join(process.name for process in processes if not process.is_alive())
        raise Refusal(f"Stopping, because a part has stopped: {stopped}.")
    finally:
        _stop([process for process in processes if process.pid])
        shutil.rmtree(counters)
        valkey.server(settings.NOVATE_HOME).leave()


def _run(part: Callable[[], None]) -> None:
    if sys.platform == "linux":  # A part must not outlive a supervisor that was killed.
        set_pdeathsig(signal.SIGTERM)
    part()


def _stop(processes: Sequence[multiprocessing.process.BaseProcess]) -> None:
    for process in processes:
        process.terminate()
    for process in processes:
        process.join(STOP_SECONDS)
        process.kill()


class _WebServer(BaseApplication):
    def __init__(self, options: dict[str, Any]) -> None:
        self.options = options
        super().__init__()

    def load_config(self) -> None:
        for name, value in self.options.items():
            if name in self.cfg.settings:
                self.cfg.set(name, value)

    def load(self) -> Any:
        from novate.wsgi import application

        return application


def _serve_web(listener: socket.socket) -> None:
    options = {
        "bind": f"fd://{listener.detach()}",
        "workers": settings.WEB_PROCESSES,
        "worker_class": "gthread",
        "threads": settings.WEB_THREADS,
        "timeout": 120,
        "graceful_timeout": 3,
        "preload_app": True,
        "loglevel": "warning",
        "control_socket_disable": True,
    }
    _WebServer(options).run()


def _work() -> None:
    os.environ["C_FORCE_ROOT"] = "1"
    warnings.filterwarnings("ignore", category=SecurityWarning)  # Of pickle as root; ours is JSON.
    os.environ["CELERY_SKIP_CHECKS"] = "1"
    worker = app.Worker(
        hostname=f"novate-{os.getpid()}@{socket.gethostname()}",
        concurrency=settings.WORKER_PROCESSES,
        quiet=True,
        without_gossip=True,
        without_mingle=True,
    )
    worker.start()
    sys.exit(worker.exitcode)


def _schedule() -> None:
    app.Beat(quiet=True).run()
