"""The reader of raw files, on files that are written here by hand."""
import tempfile
import unittest
from pathlib import Path

import numpy as np

import rawfile

ROWS = np.array([[0, 1.5], [1e-9, -2.5], [2e-9, 4]])


def header(points, form, flags="real"):
    return (f"Title: caf\xe9\nDate: today\nPlotname: Test\nFlags: {flags}\nNo. Variables: 2\nNo. Points: {points}   \n"
            f"Variables:\n\t0\ttime\ttime\n\t1\tv(out)\tvoltage\n{form}:\n").encode("latin-1")


class RawFile(unittest.TestCase):
    def test_plots_of_every_form_follow_each_other(self):
        plots = rawfile.parse(header(3, "Values") + b" 0\t0\n\t1.5\n\n 1\t1e-9\n\t-2.5\n\n 2\t2e-9\n\t4\n\n"
                              + header(3, "Binary") + ROWS.tobytes()
                              + header(3, "Binary", "complex") + (1j * ROWS).tobytes()
                              + header(1, "Values", "complex") + b" 0\t1,0\n\t2,-3\n" + header(0, "Values"))
        self.assertEqual([plot.rows.tolist() for plot in plots],
                         [ROWS.tolist(), ROWS.tolist(), (1j * ROWS).tolist(), [[1, 2 - 3j]], []])
        self.assertEqual(plots[0].vectors()["v(out)"].tolist(), [1.5, -2.5, 4])

    def test_a_run_that_failed_at_once_has_no_plot(self):
        self.assertEqual(rawfile.parse(header(0, "Binary").split(b"\t")[0]), [])

    def test_a_wrong_count_of_points_is_an_error(self):
        for points in (2, 4):
            with self.assertRaises(ValueError):
                rawfile.parse(header(points, "Binary") + ROWS.tobytes())

    def test_a_file_that_was_cut_short_gives_its_whole_rows(self):
        folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        data = header(0, "Binary") + ROWS.tobytes()
        for missing, points in ((0, 3), (5, 2), (48, 0), (60, 0), (len(data), 0)):
            path = folder / f"{missing}.raw"
            path.write_bytes(data[: len(data) - missing])
            self.assertEqual(rawfile.mapped(path).rows.tolist(), ROWS[:points].tolist())
