#!/usr/bin/python3 -B
"""interrupts.py NGSPICE DECK [SECONDS]
Interrupts a run and each resumption of it, a little later each time, and prints how long each Ctrl-C took to be heard.
It stops when the run has ended, or once the wait before a Ctrl-C passes SECONDS (10)."""
import signal
import subprocess
import sys
import time
from collections.abc import Iterable


def read_until(lines: Iterable[str], *words: str) -> str:
    return next((line for line in lines if any(word in line for word in words)), "")


def main() -> None:
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    longest = float(sys.argv[3]) if len(sys.argv) > 3 else 10
    with subprocess.Popen([sys.argv[1], "-p", sys.argv[2]], text=True, stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT) as process:
        assert process.stdin and process.stdout
        wait, command = 0.05, "run"
        while wait < longest:
            print(command, file=process.stdin, flush=True)
            read_until(process.stdout, "Doing analysis")
            time.sleep(wait)
            process.send_signal(signal.SIGINT)
            sent = time.perf_counter()
            heard = "simulation interrupted"
            if heard not in read_until(process.stdout, heard, "mexp:", "No. of Data"):
                break
            print(f"after {wait:.2f} s: heard in {time.perf_counter() - sent:.3f} s", flush=True)
            wait, command = 1.6 * wait, "resume"
        process.kill()


if __name__ == "__main__":
    main()
