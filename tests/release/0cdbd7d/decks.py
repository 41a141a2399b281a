"""Frozen. Decks that are large enough for what commit 0cdbd7d added."""
import math

# Node k has k mA into 1 kohm beside 1 nF. The first current is the AC source too.
TANKS = "i1 0 n1 dc 1m ac 1m\n" + "".join(
    f"r{k} n{k} 0 1k\nc{k} n{k} 0 1n\n" + f"i{k} 0 n{k} {k}m\n" * (k > 1) for k in range(1, 4))
TANKS += "".join(f"r{k} n{k} 0 1k\n" for k in range(4, 2100))
STEADY = """.save v(n1) v(n3)
.control
op
let static = v(n3)
print static
dc r3 1k 3k 1k
let swept = v(n3)[2]
print swept
ac lin 1 159.154943k 159.154943k
let lag = imag(v(n1))
print lag
quit
.endc
"""
STEADY_VALUES = {"static": 3, "swept": 9, "lag": -0.5}

# A ladder with a load at every 50th node, and one RC beside it whose value at 1 us is known.
CLOCKED = ("v1 n0 0 1\n" + "".join(f"r{k} n{k} n{k + 1} 5\nc{k} n{k + 1} 0 3p\n" for k in range(300))
           + "".join(f"i{k} n{50 * k} 0 pulse(0 1m {k}n 2n 2n 3n {15 + k}n)\n" for k in range(1, 5))
           + "vramp in 0 pwl(0 0 2u 2)\nrlow in out 1k\nclow out 0 1n\n.save v(out) v(n100)\n"
           + ".tran 1n 2u\n.meas tran late find v(out) at=1u\n")
CLOCKED_LATE = math.exp(-1)
