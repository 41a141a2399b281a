"""The HTML page, in headless Chromium."""
import math
import random

import pytest
from chromium import Page, start_chromium
from envelopes import grid, hills, hot_spot, moving, still, write_answers
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin
from selenium.webdriver.common.by import By

DARKEST_RED, YELLOW = [0x8f, 0x00, 0x20, 255], [0xf7, 0xe6, 0x4a, 255]
# A supply and a ground, each with more hot spots than the table has room for.
SPECKLED = [*grid("n1", 30, lambda x, y: 0.03 + 1e-5 * (x + 30 * y) if x % 3 == y % 3 == 1 else 0.01),
            *grid("n2", 4, lambda *_: 0.005),
            *(moving(f"n0_{100 * x}_{100 * y}", 0, 0, 0.02 - 1e-5 * (x + 30 * y) if x % 3 == y % 3 == 1 else 0.001)
              for x in range(30) for y in range(30))]


class MapPage(Page):
    def point(self, right, up):
        """Points at these shares of the map's width and height, and returns the read-out's lines."""
        size = self["#die"].size
        ActionChains(self.browser, 0).move_to_element_with_offset(
            self["#die"], (right - 0.5) * size["width"], (0.5 - up) * size["height"]).perform()
        return self["#pointer"].text.splitlines()

    def count(self, colour):
        return self.browser.execute_script(
            "const {width, height} = map.canvas, wanted = new Uint32Array(Uint8Array.from(arguments[0]).buffer)[0];"
            "return new Uint32Array(map.canvas.getContext('2d').getImageData(0, 0, width, height).data.buffer)"
            ".filter((pixel) => pixel === wanted).length", colour)

    def names(self):
        return self.texts("#worst td:first-child")

    def view(self):
        """The middle on the die, and the zoom."""
        return self.value("[d3.mean(map.x.domain()), d3.mean(map.y.domain()), map.zoom.scale()]")

    def scroll_in(self, amount):
        ActionChains(self.browser, 0).scroll_from_origin(ScrollOrigin.from_element(self["#die"]), 0, -amount).perform()
        self.wait("map.zoom.scale() > 4")
        self.next_frames()

    def drag(self, right, down):
        ActionChains(self.browser, 0).click_and_hold(self["#die"]).move_by_offset(right, down).release().perform()
        self.next_frames()

    def colours(self, right=0, down=0):
        """Those of a lattice of pixels, which is moved by so many."""
        return self.value("""((right, down, {width, height, data}) => d3.range(50, height - 50, 7).flatMap((y) =>
            d3.range(50, width - 50, 7).map((x) => new Uint32Array(data.buffer)[(y + down) * width + x + right])))(
            ...arguments, map.canvas.getContext("2d").getImageData(0, 0, map.canvas.width, map.canvas.height))""",
                          right, down)

    def place_of(self, selector):
        """Where on the die its middle is."""
        box, die = self.box(selector), self.box("#die")
        return self.value("[map.x.invert(arguments[0]), map.y.invert(arguments[1])]",
                          box["x"] + box["width"] / 2 - die["x"], box["y"] + box["height"] / 2 - die["y"])

    def bars(self, selector):
        return self.browser.execute_script("return d3.selectAll(arguments[0] + ' rect').data()", selector)


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with start_chromium(tmp_path_factory.mktemp("profile")) as driver:
        yield driver


@pytest.fixture
def show(browser, mexp_map, tmp_path):
    """Opens the page of some rows. The page's policy forbids every request, so the log would show one."""

    def run(rows, *options, status=0):
        mexp_map(rows, "--html", "map.html", *options, status=status)
        return MapPage(browser, tmp_path / "map.html")

    yield run
    assert [entry for entry in browser.get_log("browser") if "willReadFrequently" not in entry["message"]] == []


def test_the_pointer_gives_name_value_and_time_and_the_limit_is_marked(show):
    page = show(hot_spot(5, 1, 3), "--limit", "50m", status=1)
    assert page.point(0.27, 0.73) == ["n1_100_300", "droop 80 mV at 2 ns", "beyond the limit"]
    assert page.point(0.95, 0.05) == ["n1_400_0", "droop 18 mV at 2 ns"]
    assert page.count(DARKEST_RED) / page["#die"].size["width"]**2 == pytest.approx(1 / 4.16**2, rel=0.1)
    assert "FAILED: 1 node" in page["#verdict"].text and "n1_100_300" in page["tr.beyond"].text
    assert "40 mV" in page["#colour-bar"].text and "40 mV" in page["#histogram"].text


def test_nets_and_layers_are_shown_apart_and_the_table_leads_to_a_node(show):
    ground = [moving(f"n0_{x}_{y}", 0, 0, 0.002) for x in (0, 200) for y in (0, 200)]
    page = show([*grid("n10", 3, lambda *_: 0.03), *grid("n2", 3, lambda *_: 0.01), still("vdd", 1), *ground])
    assert page["#layer"].text.split("\n") == ["n2: 10 mV", "n10: 30 mV", "no coordinates: 0 V"]
    assert page.point(0.5, 0.5)[0] == "n10_100_100"
    assert (sum(page.bars("#net-bars")), page.bars("#layer-bars")[-1]) == (19, 9)
    page.click_cell("n2_0_0")
    assert page.point(0.5, 0.5)[0] == "n2_100_100"
    page["#only-layer"].click()
    assert {name.partition("_")[0] for name in page.names()} == {"n2"}
    page.choose("#net", 1)
    assert page.point(0.9, 0.1) == ["n0_200_0", "bounce 2 mV at 3 ns"]


def test_a_thermal_grid_has_its_rows_upwards_and_is_in_kelvin(show):
    page = show([still("ambient", 300), *(still(f"node0_{row}_{column}", 310 + 10 * row + column)
                                          for row in range(2) for column in range(4))])
    assert page.point(0.9, 0.25) == ["node0_0_3", "rise 13 K"]
    assert page.count(YELLOW) > 0 == page.count(DARKEST_RED)


def test_one_hot_node_among_more_than_there_are_pixels_shows_and_can_be_zoomed_to(show, tmp_path):
    page = show(hot_spot(601, 300, 300), "--limit", "50m", status=1)
    assert (tmp_path / "map.html").stat().st_size < 15 * 601**2
    assert page["#die"].size["width"] < 601 and 1 <= page.count(DARKEST_RED) <= 4
    page.scroll_in(1500)
    assert page.count(DARKEST_RED) > 16
    page["#whole"].click()
    assert page.count(DARKEST_RED) <= 4


def test_without_coordinates_the_page_says_so_and_has_its_table(show):
    page = show([still("vdd", 1), moving("a", 1, 0.98, 1), moving("b", 1, 0.9, 1)])
    assert "no coordinates" in page["#notes"].text and not page["#die"].is_displayed()
    assert page.names() == ["b", "a", "vdd"] and sum(page.bars("#net-bars")) == 3


def test_names_stay_text(show):
    name = "</script><b>bold</b>&amp;{{page.js}}\"'<!--"
    page = show([moving(name + "_1_2", 1, 0.9, 1), moving(name, 0, 0, 1), still("vdd", 1)],
                "--pattern", r"(?P<layer>.*)_(?P<x>\d)_(?P<y>\d)")
    assert page.names()[0] == page.point(0.5, 0.5)[0] == name + "_1_2"
    assert name in page["#layer"].text and name in page["#notes"].text
    assert not page.browser.find_elements(By.TAG_NAME, "b")
    assert "Michael Bostock" in page["footer pre"].get_attribute("textContent")


def test_a_pan_changes_no_colour_though_nodes_leave_the_view(show):
    dice = random.Random(1)
    page = show([moving(f"n1_{dice.randrange(3000)}_{dice.randrange(3000)}", 1, 1 - dice.uniform(0.01, 0.09), 1)
                 for _ in range(150)], "--limit", "50m", status=1)
    page.scroll_in(1300)
    for right, down in [(45, 0), (45, 45), (0, 45), (45, -45), (45, 0)]:
        before = page.colours()
        page.drag(right, down)
        assert page.colours(right, down) == before != page.colours()


def test_a_view_with_no_node_in_it_has_the_nearest_node_s_colour(show):
    page = show(hot_spot(5, 2, 2), "--limit", "50m", status=1)
    page.scroll_in(2500)
    page.drag(200, 0)
    page.drag(200, 0)
    assert page.value("map.x(200) > map.canvas.width")
    assert page.count(DARKEST_RED) == math.prod(page["#die"].size.values())


def test_another_table_starts_at_its_worst_row(show):
    page = show(SPECKLED)
    for change in (lambda: page.choose("#net", 1), page["#only-layer"].click, lambda: page.choose("#net", 0)):
        assert page.value("(arguments[0].parentElement.scrollTop = 500, arguments[0].parentElement.scrollTop)",
                          page["#worst"]) == 500
        change()
        assert page.value("arguments[0].parentElement.scrollTop", page["#worst"]) == 0
    assert page.names()[0] == "n1_2800_2800"


def test_the_chosen_node_has_a_label_beside_its_ring(show):
    page = show(hills())
    assert page["#chosen"].text == "n1_500_500\ndroop 80 mV at 2 ns"
    page.click_cell("n1_2200_2400")
    assert page["#chosen"].text == "n1_2200_2400\ndroop 60 mV at 2 ns"
    assert page.place_of("#frame .ring") == pytest.approx([2200, 2400], abs=10)
    label, ring = page.box("#chosen"), page.box("#frame .ring")
    assert label["left"] - 20 < ring["right"] and ring["left"] < label["right"] + 20
    assert abs(label["top"] - ring["bottom"]) < 20
    page.point(0.99, 0.01)
    ActionChains(page.browser, 0).click().perform()
    assert page["#chosen"].text.startswith("n1_2900_0\n") and not page.texts("tr[aria-current=true]")


def test_a_resize_keeps_the_middle_and_the_zoom(show):
    page = show(hills())
    page.scroll_in(1200)
    page.drag(100, -60)
    view, width = page.view(), page["#die"].size["width"]
    page.resize(500, 700)
    assert page["#die"].size["width"] < width and page.view() == pytest.approx(view)


def test_after_back_the_lists_agree_with_the_map(show):
    page = show(SPECKLED)
    for selector in ("#net", "#layer"):
        page.choose(selector, 1)
        page["#only-layer"].click()
        page.leave_and_go_back()
        assert page.chosen("#net").partition(":")[0] == page["#headline"].text.partition(":")[0]
        assert page.chosen("#layer").partition(":")[0] == page.point(0.5, 0.5)[0].partition("_")[0]
        assert not page["#only-layer"].is_selected()


def test_the_keyboard_alone_zooms_pans_and_chooses(show):
    page = show(hills())
    whole = page.view()
    page.tab_to("#die")
    page.press("+", "+", "+", "-")
    assert page.view() == pytest.approx([500, 500, 4])
    step = page.value("(map.x.domain()[1] - map.x.domain()[0]) / 10")
    page.press(Keys.RIGHT, Keys.RIGHT, Keys.LEFT, Keys.UP, Keys.UP, Keys.UP, Keys.DOWN, Keys.ENTER)
    assert page.view() == pytest.approx([500 + step, 500 + 2 * step, 4])
    assert page["#chosen"].text.startswith("n1_600_700\n")
    page.press(*[Keys.LEFT] * 20)
    assert -100 < page.view()[0] < 0
    page.press(Keys.HOME)
    assert page.view() == pytest.approx(whole)
    page.tab_to("#worst tr")
    page.press(Keys.DOWN, Keys.ENTER)
    assert page["#chosen"].text.startswith("n1_2200_2400\n")


def test_in_a_narrow_window_a_row_leads_to_the_map_and_the_readout_is_whole(show, tmp_path):
    page = show([*SPECKLED, moving("x" * 60 + ".n1_1450_1450", 1, 0.99, 1)], *write_answers(tmp_path, "n1_2800_2800"))
    for size in [(1000, 600), (700, 600), (360, 640)]:
        page.resize(*size)
        page.click_cell("n1_100_2500")
        assert page.in_sight("#die") and page.in_sight("#chosen") and not page.scrolls_sideways()
        for place in [(0.03, 0.97), (0.5, 0.5), (0.97, 0.03)]:
            assert page.point(*place) and page.in_sight("#pointer")


def test_the_table_has_one_row_for_each_hot_spot(show):
    inner = [moving("m1", 1, 0.91999, 1), moving("m2", 1, 0.93, 1)]
    page = show(hills() + inner)
    assert page.names() == ["n1_500_500", "n1_2200_2400", "n1_2500_600"]
    page["#only-layer"].click()
    page.choose("#layer", 1)
    assert page.names() == ["n2_500_500", "n2_2200_2400", "n2_2500_600"]
    page.choose("#layer", 2)
    assert page.names() == ["m1", "m2"]
    assert show(hills() + inner, "--limit", "80.005m", status=1).names()[:2] == ["m1", "n1_500_500"]


def test_the_worst_node_s_waveform_keeps_its_peak_and_shows_the_limit(show, tmp_path):
    page = show(hills(), *write_answers(tmp_path, "n1_500_500"), "--limit", "40m", "--assume", "Loads are <b>.",
                status=1)
    assert page.chosen("#node") == "n1_500_500 (alu/u1)" and page["#explained"].text == "droop 80.00 mV at 2.0000 ns"
    curve, ring, limit = (page.box(f"#waveform {part}") for part in (".curve", ".ring", ".limit-level line"))
    assert ring["y"] + ring["height"] / 2 == pytest.approx(curve["bottom"], abs=1.5)
    assert ring["x"] + ring["width"] / 2 == pytest.approx(curve["x"] + 0.4 * curve["width"], abs=1.5)
    assert limit["y"] == pytest.approx(curve["y"] + curve["height"] / 2, abs=1.5)
    assert {"1 V", "920 mV", "2 ns"} <= set(page.texts("#waveform text"))
    assert page.texts("#assumptions li") == ["Loads are <b>."] and not page["#notes"].text


def test_causes_are_listed_and_drawn_at_their_nodes_with_their_shares_as_areas(show, tmp_path):
    page = show(hills(), *write_answers(tmp_path, "n1_500_500"))
    assert page.texts("#causes tbody tr:first-child td") == ["inear", "64.00 mV", "80.0%", "alu/u1"]
    assert page.place_of(".cause") == pytest.approx([500, 500], abs=10)
    assert page.place_of(".cause + .cause") == pytest.approx([2200, 2400], abs=10)
    assert page.value("[...document.querySelectorAll('.cause')].map((disc) => disc.r.baseVal.value)") == [14, 7]
    page.tab_to("#die")
    page.press("+", "+")
    page.click_cell("ifar")
    assert page["#chosen"].text == "ifar\nadds 16.00 mV" and page.view() == pytest.approx([2200, 2400, 4])
    page["#show-causes"].click()
    assert not page.texts(".cause")
    page.leave_and_go_back()
    assert page["#show-causes"].is_selected() == bool(page.texts(".cause"))


def test_the_decap_gains_are_layers_with_their_own_scale_and_table(show, tmp_path):
    page = show(hills(), *write_answers(tmp_path, "n1_500_500"), "--limit", "1u", status=1)
    assert page.texts("#layer option")[2:] == ["decap gain, n1: 3 mV/pF"]
    page.choose("#layer", 2)
    assert "the minimum of n1_500_500 (alu/u1) rises" in page["#headline"].text
    assert page.names()[0] == "n1_2900_0" and page.point(0.97, 0.03) == ["n1_2900_0", "gain 3 mV/pF"]
    assert "mV/pF" in page["#colour-bar"].text and page.count(YELLOW) > 0 == page.count(DARKEST_RED)
    page.choose("#layer", 0)
    assert page.names()[0] == "n1_500_500" and page.count(DARKEST_RED) > 0


def test_a_long_instance_name_is_in_sight_beside_the_map(show, tmp_path):
    flags = write_answers(tmp_path, "n1_500_500")
    name = "u_core/u_execute/u_multiplier/_12345_"
    (tmp_path / "deck.cir").write_text(f"A grid\n* Sink for {name}/VDD\ninear n1_500_500 0 1\n")
    page = show(hills(), *flags, "--limit", "40m", status=1)
    for size in [(1280, 800), (1120, 800)]:
        page.resize(*size)
        assert page.in_sight("#spots") and page.texts("#worst td:last-child")[0] == name
        assert page.box("#causes")["right"] <= page.box("#right")["right"] + 1
