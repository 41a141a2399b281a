"""The PNG, by its pixels."""
import numpy as np
from envelopes import hot_spot, moving, still
from matplotlib.image import imread

# The ends of the colour scale: the least droop, and the most beyond the limit.
COOLEST, HOTTEST = (0x2c, 0x2a, 0x72), (0x8f, 0x00, 0x20)


def pixels_of(colour, path):
    """Their rows and columns."""
    return np.nonzero((np.abs(255 * imread(path)[:, :, :3] - colour) < 2).all(axis=2))


def test_one_node_beyond_the_limit_among_90000_is_drawn_in_its_place(mexp_map, tmp_path):
    mexp_map(hot_spot(300, 75, 240), "--png", "map.png", "--limit", "50m", status=1)
    edge_rows, edge_columns = pixels_of(COOLEST, tmp_path / "map.png")
    left = edge_columns.min()
    top, bottom = edge_rows[edge_columns == left][[0, -1]]
    rows, columns = pixels_of(HOTTEST, tmp_path / "map.png")
    on_die = columns < left + bottom - top
    assert on_die.any()
    assert np.allclose((columns[on_die] - left) / (bottom - top), 75 / 300, atol=0.015)
    assert np.allclose((bottom - rows[on_die]) / (bottom - top), 240 / 300, atol=0.015)


def test_without_a_limit_nothing_is_red(mexp_map, tmp_path):
    mexp_map(hot_spot(5, 1, 1), "--png", "map.png")
    assert len(pixels_of(COOLEST, tmp_path / "map.png")[0]) > 1000
    assert len(pixels_of(HOTTEST, tmp_path / "map.png")[0]) == 0


def test_odd_names_lone_nodes_and_nets_with_no_map_are_drawn(mexp_map, tmp_path):
    mexp_map([moving(r"$\nonsense{$ 電源" + 500 * "x", 1, 0.9, 1), still("n1_5_5", 1), still("vss", 0)],
             "--png", "map.png", "--limit", "1")
    assert imread(tmp_path / "map.png").std() > 0.05
