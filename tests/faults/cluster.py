"""Separate PostgreSQL, Redis, web, worker and scheduler processes, any of which can be killed."""

import socket
import subprocess
from contextlib import suppress
from urllib.parse import quote

import psutil

from novate.embedded.postgres import Postgres
from novate.embedded.valkey import Valkey
from tests.support.processes import COMMAND, environment, wait_until

PARTS = ("web", "worker-1", "worker-2", "scheduler")


def kill_with_children(pid):
    with suppress(psutil.NoSuchProcess):
        parent = psutil.Process(pid)
        parent.suspend()
        family = [parent, *parent.children(recursive=True)]
        for process in family:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        wait_until(lambda: not any(map(_is_alive, family)))


def _is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE


class Cluster:
    """Novate's processes know the two servers only by `DATABASE_URL` and `REDIS_URL`."""

    def __init__(self, folder):
        self.folder = folder
        self.postgres, self.redis = Postgres(folder / "postgres"), Valkey(folder / "redis")
        self.processes = {}
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        host = quote(str(self.postgres.sockets), safe="")
        self.variables = {
            "DATABASE_URL": f"postgresql://postgres@{host}/novate",
            "REDIS_URL": f"redis+socket://{self.redis.socket_path}",
            "NOVATE_HOME": str(folder / "home"),
            "NOVATE_WEB_PROCESSES": "1",
            "NOVATE_WORKER_PROCESSES": "1",
        }

    def supervise(self, parts=PARTS):
        """Start whatever is not running, as a service manager would."""
        for server in (self.postgres, self.redis):
            if not server.is_running():
                server.start()
        for part in parts:
            if part not in self.processes or self.processes[part].poll() is not None:
                with (self.folder / f"{part}.log").open("a") as log:
                    self.processes[part] = subprocess.Popen(
                        [
                            *COMMAND,
                            "serve",
                            "--port",
                            str(self.port),
                            "--only",
                            part.partition("-")[0],
                        ],
                        env=environment(self.folder / "home", **self.variables),
                        stdout=log,
                        stderr=log,
                    )

    def kill(self, victim):
        if victim in self.processes:
            kill_with_children(self.processes[victim].pid)
            self.processes.pop(victim).wait()
        else:
            pid_file = {"postgres": "postgres/postmaster.pid", "redis": "redis/pid"}[victim]
            kill_with_children(int((self.folder / pid_file).read_text().split()[0]))

    def stop(self):
        for part in list(self.processes):
            self.kill(part)
        for server in (self.postgres, self.redis):
            if server.is_running():
                server.stop()
