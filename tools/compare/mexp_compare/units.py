"""Numbers as an engineer reads them."""
import math

PREFIXES = "afpnum kMGT"
UNITY = PREFIXES.index(" ")


def engineering(value: float, unit: str = "", digits: int = 3) -> str:
    """0.0123 and "V" give "12.3 mV"."""
    if value == 0 or not math.isfinite(value):
        return f"{value:g} {unit}".rstrip()
    # Rounding comes first, so that 999.9 becomes 1.00 k.
    exponent = int(f"{value:.{digits - 1}e}".partition("e")[2])
    group = exponent // 3
    if not 0 <= UNITY + group < len(PREFIXES):
        return f"{value:.{digits - 1}e} {unit}".rstrip()
    decimals = max(0, digits - 1 - exponent % 3)
    return f"{value / 1000.0**group:.{decimals}f} {PREFIXES[UNITY + group].strip()}{unit}".rstrip()


def spice_name(name: str) -> str:
    """The name by which a deck asks for ngspice's vector `name`."""
    if name.endswith("#branch"):
        return f"i({name.removesuffix('#branch')})"
    return name if name.startswith("@") or name.endswith(":power") else f"v({name})"


def unit_of(name: str) -> str:
    """The unit of a vector, by its name in a deck; empty if the name does not tell."""
    parameter = name.rpartition("[")[2].rstrip("]") if name.startswith("@") else ""
    if name.startswith("i(") or parameter.startswith("i") or parameter == "current":
        return "A"
    if name.startswith("v(") or parameter.startswith("v"):
        return "V"
    return "W" if parameter == "p" or name.endswith(":power") else ""
