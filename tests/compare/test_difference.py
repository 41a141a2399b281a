"""Two samplings of one waveform must not differ, and a real difference must keep its size."""
import numpy as np
import pytest
from mexp_compare.difference import Waveforms, figures_of, subtract
from mexp_compare.page import keep_peaks
from mexp_compare.units import engineering

SEEDS = range(8)


def grid(seed, count, corners=()):
    """Uneven times from 0 to 1."""
    steps = np.random.default_rng(seed).uniform(0.3, 1, count)
    return np.unique([0, *np.cumsum(steps)[:-1] / steps.sum(), 1, *corners])


def sampled(function, times):
    return Waveforms(times, function(times)[:, None])


def largest(one, other, **options):
    return figures_of(subtract(one, other, 1, **options)).largest[0]


def sine(t):
    return np.sin(40 * t)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_curve_does_not_differ_from_itself(seed):
    one, other = sampled(sine, grid(seed, 400)), sampled(sine, grid(seed + 100, 250))
    assert np.abs(np.interp(one.times, other.times, other.values[:, 0]) - one.values[:, 0]).max() > 1e-3
    assert largest(one, other) < 1e-5


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("size", [1e-4, 1e-2, 1])
def test_a_real_difference_keeps_its_size_time_and_rms(seed, size):
    def bump(t):
        return size * np.exp(-(((t - 0.6) / 0.1) ** 2))

    one, other = sampled(lambda t: sine(t) + bump(t), grid(seed, 400)), sampled(sine, grid(seed + 100, 500))
    figures = figures_of(subtract(one, other, 1))
    assert figures.largest[0] == pytest.approx(size, rel=0.02)
    assert figures.time[0] == pytest.approx(0.6, abs=0.02)
    assert figures.rms[0] == pytest.approx(size * (0.1 * (np.pi / 2) ** 0.5) ** 0.5, rel=0.05)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("other_has_corners", [True, False])
def test_corners_make_no_difference(seed, other_has_corners):
    def kinked(t):
        return np.abs(t - 0.3) + 1 - np.exp(-10 * np.maximum(t - 0.7, 0))

    corners = [0.3, 0.7]
    other = sampled(kinked, grid(seed + 100, 200, corners if other_has_corners else ()))
    assert largest(sampled(kinked, grid(seed, 200, corners)), other) < 1e-5


@pytest.mark.parametrize("seed", SEEDS)
def test_curves_between_corners_that_are_two_points_apart_make_no_difference(seed):
    def bent(t):
        return t + 5 * (np.maximum(t - 0.4, 0) ** 2 - 2 * np.maximum(t - 0.44, 0) ** 2 + np.maximum(t - 0.48, 0) ** 2)

    assert largest(sampled(bent, np.linspace(0, 1, 51)), sampled(bent, grid(seed, 2000, [0.4, 0.44, 0.48]))) < 1e-6


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("ends", [(0, 0.0005), (0.5, 0.5005), (0.9995, 1)])
def test_an_edge_with_no_point_inside_is_straight(seed, ends):
    def edge(t):
        return np.interp(t, ends, [0, 1])

    one = sampled(edge, grid(seed, 100, ends))
    assert largest(one, sampled(edge, grid(seed + 100, 100, np.linspace(*ends, 7)))) < 1e-9


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("rounding", [-2e-16, 0, 2e-16])
def test_a_jump_makes_no_difference_however_its_time_is_rounded(seed, rounding):
    def jump_at(corner):
        return lambda t: np.where(t > corner, np.exp(corner - t), 0)

    one = sampled(jump_at(0.5), grid(seed, 100, [0.5, 0.5 + 1e-9]))
    corner = 0.5 + rounding
    assert largest(one, sampled(jump_at(corner), grid(seed + 100, 100, [corner, corner + 1e-3]))) < 1e-6


def test_a_jump_at_the_wrong_time_is_a_difference():
    one = sampled(lambda t: 1.0 * (t > 0.5), grid(1, 100, [0.5, 0.5 + 1e-9]))
    assert largest(one, sampled(lambda t: 1.0 * (t > 0.53), grid(2, 100, [0.53]))) == pytest.approx(1)


def test_a_spike_between_the_others_points_is_a_difference_from_either_side():
    spiked = sampled(lambda t: sine(t) + (t == 0.50001), grid(1, 400, [0.5, 0.50001, 0.50002]))
    plain = sampled(sine, grid(2, 400))
    assert largest(spiked, plain) == pytest.approx(1, rel=1e-3)
    assert largest(plain, spiked) == pytest.approx(1, rel=1e-3)
    assert largest(plain, spiked, only_at_one=True) < 1e-4


def test_ringing_from_point_to_point_is_a_difference():
    times = grid(2, 300)
    ringing = Waveforms(times, (sine(times) + 0.01 * (-1) ** np.arange(len(times)))[:, None])
    assert largest(sampled(sine, grid(1, 400)), ringing) == pytest.approx(0.01, rel=1e-2)


@pytest.mark.parametrize("count", [1, 2, 3, 4, 5])
def test_very_short_runs_are_compared(count):
    one = sampled(lambda t: t + 0.25, np.linspace(0, 1, count))
    assert largest(one, sampled(lambda t: t, np.linspace(0, 1, 8))) == pytest.approx(0.25)


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_a_value_that_is_not_finite_is_an_infinite_difference(value):
    broken = sampled(sine, grid(1, 100))
    broken.values[50] = value
    assert largest(broken, sampled(sine, grid(2, 100))) == np.inf


@pytest.mark.parametrize("seed", SEEDS)
def test_thinning_keeps_the_ends_and_every_lone_peak(seed):
    values = np.zeros(100_003)
    peaks = np.arange(100, 100_000, 1000) + np.random.default_rng(seed).integers(0, 500, 100)
    values[peaks] = (-1) ** np.arange(100)
    kept = keep_peaks(values, 1000)
    assert len(kept) <= 1002
    assert {0, len(values) - 1, *peaks} <= set(kept)


@pytest.mark.parametrize("value, text", [(0, "0 V"), (0.0123, "12.3 mV"), (999.96, "1.00 kV"), (-4.7e-7, "-470 nV"),
                                         (1, "1.00 V"), (1e-30, "1.00e-30 V"), (np.inf, "inf V")])
def test_numbers_take_engineering_prefixes(value, text):
    assert engineering(value, "V") == text
