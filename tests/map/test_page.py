"""The HTML page, in headless Chromium."""
import pytest
from chromium import start_chromium
from envelopes import grid, hot_spot, moving, still
from selenium.webdriver import ActionChains
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import Select, WebDriverWait

DARKEST_RED, YELLOW = [0x8f, 0x00, 0x20, 255], [0xf7, 0xe6, 0x4a, 255]


class Page:
    def __init__(self, browser):
        self.browser = browser

    def __getitem__(self, selector):
        return self.browser.find_element(By.CSS_SELECTOR, selector)

    def wait(self, condition="document.body.ariaBusy === 'false'"):
        WebDriverWait(self.browser, 60, 0.02).until(lambda _: self.browser.execute_script("return " + condition))

    def choose(self, selector, index):
        Select(self[selector]).select_by_index(index)
        self.wait()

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
        return self.browser.execute_script(
            "return [...document.querySelectorAll('#worst td:first-child')].map((cell) => cell.textContent)")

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
        browser.get((tmp_path / "map.html").as_uri())
        page = Page(browser)
        page.wait()
        return page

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
    page.browser.find_element(By.XPATH, "//td[.='n2_0_0']").click()
    page.wait()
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
    ActionChains(page.browser).scroll_from_origin(ScrollOrigin.from_element(page["#die"]), 0, -1500).perform()
    page.wait("map.zoom.scale() > 4")
    WebDriverWait(page.browser, 60).until(lambda _: page.count(DARKEST_RED) > 16)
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
