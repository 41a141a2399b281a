"""Writes a small grid in the formats of OpenROAD's write_pg_spice and -voltage_file, with a dense solution's voltages.

The die has rows of metal1, each with ten sites. Two straps of metal4 feed the rows, and each strap has a bump.
"""
from collections import namedtuple

import numpy as np

Cell = namedtuple("Cell", "name row site amperes")
SITES, STRAPS = 10, (0, 5)
SITE_PITCH, ROW_PITCH, MARGIN = 6.0, 5.6, 10.0  # in microns
RAIL_OHMS, STRAP_OHMS, VIA_OHMS = 12.0, 1.2, 5.0


class Grid:
    def __init__(self, cells, volts=1.1, units=2000, older=False):
        """An `older` OpenROAD has other names, puts one load for all cells of a site on the rail, and names none."""
        self.cells, self.volts, self.units, self.older = cells, volts, units, older
        self.net = "VDD" if volts else "VSS"
        rows = 1 + max(cell.row for cell in cells)
        self.resistors = [(self.node(1, row, site), self.node(1, row, site + 1), RAIL_OHMS)
                          for row in range(rows) for site in range(SITES - 1)]
        for site in STRAPS:
            strap = [self.node(4, row, site) for row in range(rows + 1)]
            self.resistors += [(self.node(1, row, site), strap[row], VIA_OHMS) for row in range(rows)]
            self.resistors += [(strap[row], strap[row + 1], STRAP_OHMS) for row in range(rows)]
        if not older:
            self.resistors += [(self.node(1, cell.row, cell.site), self.pin(cell), 1e-3) for cell in cells]
        self.bumps = [self.node(4, rows, site) for site in STRAPS]

    def place(self, row, site):
        return round((MARGIN + site * SITE_PITCH) * self.units), round((MARGIN + row * ROW_PITCH) * self.units)

    def node(self, layer, row, site):
        x, y = self.place(row, site)
        return f"{self.net}_{x}_{y}_{layer}" if self.older else f"Node_metal{layer}_{x}_{y}"

    def pin_place(self, cell):
        x, y = self.place(cell.row, cell.site)
        return (x, y) if self.older else (x + 35, y - 175)

    def pin(self, cell):
        return self.node(1, cell.row, cell.site) if self.older else "ITermNode_metal1_%d_%d" % self.pin_place(cell)

    def loads(self):
        loads = {}
        for cell in self.cells:
            loads[self.pin(cell)] = loads.get(self.pin(cell), 0) + cell.amperes
        return {node: amperes for node, amperes in loads.items() if amperes}

    def static(self, bump_ohms=0.0):
        """Each node's voltage as OpenROAD has it: the loads lift a ground net."""
        index = {node: k for k, node in enumerate(sorted({node for *ends, _ in self.resistors for node in ends}))}
        conductance, current = np.zeros((len(index), len(index))), np.zeros(len(index))
        for one, other, ohms in self.resistors:
            conductance[np.ix_(*[[index[one], index[other]]] * 2)] += np.array([[1, -1], [-1, 1]]) / ohms
        for node in self.bumps:
            conductance[index[node], index[node]] += 1 / (bump_ohms or 1e-9)
        for node, amperes in self.loads().items():
            current[index[node]] += amperes
        drop = np.linalg.solve(conductance, current)
        return {node: self.volts - drop[k] if self.volts else drop[k] for node, k in index.items()}

    def export(self):
        sources = [f"V{k} {node} 0 {'' if self.older else 'DC '}{self.volts:.6f}" for k, node in enumerate(self.bumps)]
        if self.older:
            lines = [f"R{k} {one} {other} {ohms:f}" for k, (one, other, ohms) in enumerate(self.resistors)]
            lines += [f"I{k} {node} 0 {amperes:g}" for k, (node, amperes) in enumerate(self.loads().items())]
            return "\n".join([*lines, *sources, ".OPTION NUMDGT=6", ".OP", ".END", "", ""])
        lines = [f"* Netlist for {self.net} on default", "", "* Resistive network"]
        lines += [f"R{k} {one} {other} R={ohms:.6e}" for k, (one, other, ohms) in enumerate(self.resistors)]
        lines += ["", "* Sinks"]
        for k, cell in enumerate(cell for cell in self.cells if cell.amperes):
            lines += [f"* Sink for {cell.name}/{self.net}", f"I{k} {self.pin(cell)} 0 DC {cell.amperes:.3e}"]
        return "\n".join([*lines, "", "* Sources", *sources, "", "* Footer", ".OPTION NUMDGT=6", ".OP",
                          ".SAVE TYPE=IC FILE=compare.ic", ".END", "", ""])

    def voltages(self):
        static = self.static()
        lines = ["Instance name,  X location,  Y location,  Voltage " if self.older
                 else "Instance,Terminal,Layer,X location,Y location,Voltage"]
        for cell in self.cells:
            (x, y), volts = np.array(self.pin_place(cell)) / self.units, static[self.pin(cell)]
            lines.append(f"{cell.name}, {x:g}, {y:g}, {volts:g}" if self.older
                         else f"{cell.name},{self.net},metal1,{x:.4f},{y:.4f},{volts:.6f}")
        return "\n".join([*lines, ""])
