"""The figures behind the page's readout, where the methods do not cover the same times."""
import numpy as np
from mexp_compare.difference import Waveforms, subtract
from mexp_compare.readings import readings_of


def sine(end, count, offset):
    times = np.linspace(0, end, count)
    return Waveforms(times, np.sin(times)[:, None] + offset)


def test_each_method_reads_its_own_level_as_far_as_it_has_got_and_nothing_beyond():
    curves = {"mexp": sine(9, 191, 0), "trap": sine(6, 101, 0.01), "reference": sine(3, 997, 0.001)}
    pairs = [("mexp", "trap"), ("mexp", "reference"), ("trap", "reference")]
    found = readings_of(curves, {(a, b): subtract(curves[a], curves[b], 6) for a, b in pairs}, False)
    for label, end, offset in [("mexp", 9, 0), ("trap", 6, 0.01), ("reference", 3, 0.001)]:
        expected = np.where(found.times <= end, np.sin(found.times) + offset, np.nan)
        # Straight lines between trap's points would be off by 4e-4.
        np.testing.assert_allclose(found.levels[label], expected, rtol=0, atol=1e-5)
