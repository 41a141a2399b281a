#!/usr/bin/python3
"""MPI jobs that stay on this machine, for the tests, the fuzzer and the benchmark.

As a program, local_ranks.py COMMAND... runs a rank, and leaves its peak resident bytes in the file peak.RANK."""
import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

Command = Sequence[str | Path]

TRANSPORTS = {"memory": {"btl": "self,vader"}, "tcp": {"btl": "self,tcp", "btl_tcp_if_include": "lo"}}
# No remote shell, no fabric, and no interface but the loopback.
ALONE = {"plm": "isolated", "pml": "ob1", "osc": "^ucx,rdma", "oob_tcp_if_include": "lo"}


def job(*ranks: Command, transport: str = "memory") -> list[str]:
    """mpirun's command line for a job with a rank for each command, however few cores there are."""
    # hwloc would otherwise look for X displays.
    line = ["env", "HWLOC_COMPONENTS=-gl", "mpirun", "--oversubscribe"]
    line += ["--allow-run-as-root"] if os.geteuid() == 0 else []
    for name, value in (ALONE | TRANSPORTS[transport]).items():
        line += ["--mca", name, value]
    for number, command in enumerate(ranks):
        line += [":"] * (number > 0) + ["-n", "1", *map(str, command)]
    return line


def with_workers(command: Command, ranks: int, transport: str = "memory", wrapper: Command = ()) -> list[str]:
    """ngspice-mexp's command, and the workers that lie beside that program."""
    worker = [*wrapper, Path(command[0]).with_name("mexp-worker")]
    return job([*wrapper, *command], *[worker] * (ranks - 1), transport=transport)


def main() -> int:
    _, status, usage = os.wait4(subprocess.Popen(sys.argv[1:], close_fds=False).pid, 0)
    Path(f"peak.{os.environ['OMPI_COMM_WORLD_RANK']}").write_text(str(usage.ru_maxrss * 1024))
    return os.waitstatus_to_exitcode(status)


if __name__ == "__main__":
    sys.exit(main())
