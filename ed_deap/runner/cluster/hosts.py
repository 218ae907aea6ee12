"""Which machines a SCOOP run uses, and how workers are started on them."""

from __future__ import annotations

import os
import re
import shlex
import socket
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from ed_deap.core.errors import InputError
from ed_deap.problems.files import read_text

LOOPBACK = "127.0.0.1"
EVERY_CORE = 0

_LINE = re.compile(r"(\w[\w.@-]*)(?:\s+(?:slots=|cpu=)?([1-9]\d{0,4}))?")
_SSH = ("ssh", "-x", "-T", "-oBatchMode=yes", "-oConnectTimeout=30", "-oServerAliveInterval=30")


class Host(NamedTuple):
    """A machine, and how many workers it runs."""

    name: str
    workers: int

    @property
    def is_local(self) -> bool:
        """Whether it is the machine that we are on."""
        own = socket.gethostname()
        if self.name in ("localhost", own, own.partition(".")[0]):
            return True
        try:
            with socket.socket() as probe:
                probe.bind((self.name, 0))
        except (OSError, TypeError):
            return False
        return True


def find_hosts(hostfile: Path | None, workers: int | None) -> list[Host]:
    """Those of the host file, or else of the scheduler's allocation, or else this machine."""
    hosts = _read_hostfile(hostfile) if hostfile else _allocation() or [Host("localhost", EVERY_CORE)]
    return _dealt(hosts, workers) if workers else hosts


def broker_address(hosts: list[Host]) -> str:
    """Loopback if every host is this machine; if not, our address on the route to the others."""
    remote = [host.name.rpartition("@")[2] for host in hosts if not host.is_local]
    if not remote:
        return LOOPBACK
    # A name may be an alias that only ssh knows; our own name is then the best guess.
    for name in [*remote, socket.gethostname()]:
        try:
            with socket.socket(type=socket.SOCK_DGRAM) as probe:
                probe.connect((name, 22))  # This picks a route and sends nothing.
                address = probe.getsockname()[0]
        except (OSError, UnicodeError):
            continue
        if not address.startswith("127."):
            return address
    raise InputError(
        f"There is no route from this machine to {remote[0]}. Check its name, or give its IPv4 address."
    )


def launch(host: Host, address: str, ports: tuple[int, int]) -> subprocess.Popen[bytes]:
    """Start a host's workers. They run until their standard input closes, as it does however we end."""
    # Python started in a checkout finds us there; the workers do not look in their working folder.
    home = Path(__file__).parents[3]
    paths = [os.environ.get("PYTHONPATH"), str(home) if home == Path(sys.path[0]).absolute() else None]
    variables = {
        "PYTHONPATH": os.pathsep.join(filter(None, paths)),
        "NUMBA_CACHE_DIR": os.environ.get("NUMBA_CACHE_DIR"),
    }
    command = ["env", *(f"{name}={value}" for name, value in variables.items() if value)]
    command += [sys.executable, "-P", "-m", "ed_deap.runner.cluster.scoop_host"]
    command += map(str, [host.workers, address, *ports])
    if not host.is_local:
        command = [*_SSH, host.name, f"cd {shlex.quote(os.getcwd())} 2>/dev/null; exec {shlex.join(command)}"]
    try:
        return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=2, start_new_session=True)
    except OSError as error:
        raise InputError(
            f"Workers cannot be started on {host.name}: {command[0]}: {error.strerror}."
        ) from None


def _read_hostfile(path: Path) -> list[Host]:
    hosts: dict[str, int] = {}
    for number, line in enumerate(read_text(path).splitlines(), 1):
        if text := line.partition("#")[0].strip():
            match = _LINE.fullmatch(text)
            if not match:
                raise InputError(
                    f"{path}, line {number}: should be a host and its number of workers, not '{text}'."
                )
            name, count = match[1], int(match[2] or EVERY_CORE)
            # Schedulers write a host once for each of its cores.
            hosts[name] = (hosts[name] or 1) + (count or 1) if name in hosts else count
    if not hosts:
        raise InputError(f"{path}: it names no host.")
    return [Host(*host) for host in hosts.items()]


def _allocation() -> list[Host]:
    from scoop import utils

    scheduler = utils.getEnv()
    if scheduler == "other":
        return []
    try:
        return [Host(*host) for host in utils.getHosts()]
    except (
        OSError,
        subprocess.SubprocessError,
        AssertionError,
        AttributeError,
        KeyError,
        ValueError,
    ) as error:
        raise InputError(f"The {scheduler} allocation cannot be read ({error}). Give a --hostfile.") from None


def _dealt(hosts: list[Host], workers: int) -> list[Host]:
    """Deal workers out in turn, passing over the hosts that are full until all of them are."""
    counts = [0] * len(hosts)
    for _ in range(workers):
        loads = [(0 < host.workers <= count, count) for host, count in zip(hosts, counts, strict=True)]
        counts[loads.index(min(loads))] += 1
    return [Host(host.name, count) for host, count in zip(hosts, counts, strict=True) if count]
