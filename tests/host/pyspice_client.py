"""pyspice_client.py LIBRARY DECK
Runs a deck in the shared library, and prints as JSON its lines, and those on which PySpice 1.5 would raise."""
import ctypes
import json
import sys
from pathlib import Path

lines = []


@ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_char_p, ctypes.c_int, ctypes.c_void_p)
def receive(line, library, context):
    lines.append(line.decode())
    return 0


def raises(line):
    stream, _, text = line.partition(" ")
    return not text.startswith("Warning:") if stream == "stderr" else "error" in text.lower()


ngspice = ctypes.CDLL(sys.argv[1])
ngspice.ngSpice_Init(receive, None, None, None, None, None, None)
deck = Path(sys.argv[2]).read_bytes().splitlines()
ngspice.ngSpice_Circ((ctypes.c_char_p * (len(deck) + 1))(*deck, None))
ngspice.ngSpice_Command(b"run")
ngspice.ngSpice_Command(b"print length(time)")
print(json.dumps({"lines": lines, "raises": list(filter(raises, lines))}))
