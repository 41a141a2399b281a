"""Rows of envelope files."""


def moving(name, initial, low, high, mean=None):
    """A node that is lowest at 2 ns and highest at 3 ns."""
    return [f"v({name})", initial, low, 2e-9, high, 3e-9, (low + high) / 2 if mean is None else mean]


def still(name, level):
    return [f"v({name})", level, level, 0, level, 0, level]


def grid(layer, side, droop):
    """A square of nodes 100 apart on a 1 V supply, whose droop is a function of the column and the row."""
    return [moving(f"{layer}_{100 * column}_{100 * row}", 1, 1 - droop(column, row), 1)
            for column in range(side) for row in range(side)]


def hot_spot(side, column, row):
    """A grid that droops by 10 mV to 20 mV from left to right, but by 80 mV at one node."""
    return grid("n1", side, lambda *place: 0.08 if place == (column, row) else 0.01 + 0.01 * place[0] / side)
