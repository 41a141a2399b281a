"""The HTML page, in headless Chromium."""
import math
import re

import pytest
from chromium import Page, start_chromium
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.ui import WebDriverWait

PREFIXES = {"f": 1e-15, "p": 1e-12, "n": 1e-9, "µ": 1e-6, "m": 1e-3, "": 1}
# v(a) is exactly cos(t / 1 us). Trap's phase lags more and more.
TANK = "A tank\nl1 a 0 1u\nc1 a 0 1u ic=1\n.save v(a)\n.tran 100n 20u uic\n"


def numbers(text):
    return [float(digits) * PREFIXES[prefix] for digits, prefix in re.findall(r"(-?[\d.]+) ([fpnµm]?)[VAs]\b", text)]


class ComparePage(Page):
    def ranges(self):
        return self.value("plots.map((plot) => plot.graph.xAxisRange())")

    def drawn(self):
        """The values that the upper plot holds for its first curve."""
        return self.value("plots[0].rows(view).map((row) => row[1]).filter((v) => v !== null)")

    def drag(self, actions):
        return actions.click_and_hold(self["#waveforms"]).move_by_offset(30, 0).move_by_offset(60, 0).release()

    def wait_for_both_plots_to_leave(self, old):
        WebDriverWait(self.browser, 30, 0.02).until(
            lambda _: old not in (ranges := self.ranges()) and ranges[0] == ranges[1])
        return self.ranges()[0]

    def point(self, right):
        """Points so many pixels right of the middle."""
        ActionChains(self.browser, 0).move_to_element_with_offset(self["#waveforms"], right, 0).perform()

    def readout(self):
        """The time, the methods' values, and the differences."""
        return numbers(self["#time"].text)[0], *(numbers(self[f"#{plot}-legend"].text)
                                                 for plot in ("waveforms", "differences"))

    def time_of(self, selector):
        return self.value("plots[1].graph.toDataXCoord(arguments[0])",
                          self.box(selector)["x"] - self.box("#differences")["x"])


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with start_chromium(tmp_path_factory.mktemp("profile")) as driver:
        yield driver


@pytest.fixture
def show(browser, compare, folder):
    """Opens a deck's page. The page's policy forbids every request, so the log would show one."""

    def run(deck, *options):
        result = compare(deck, "--html", "page.html", *options)
        page = ComparePage(browser, folder / "page.html")
        page.result = result
        return page

    yield run
    assert browser.get_log("browser") == []


def test_zoom_and_pan_move_both_plots_and_a_double_click_undoes_them(browser, show, rc):
    page = show(rc + ".tran 10n 5u\n")
    whole = page.ranges()[0]
    assert whole == pytest.approx([0, 5e-6])
    assert "µs" in page["#waveforms"].text
    page.drag(ActionChains(browser)).perform()
    zoomed = page.wait_for_both_plots_to_leave(whole)
    assert zoomed[1] - zoomed[0] < 1e-6
    page.drag(ActionChains(browser).key_down(Keys.SHIFT)).key_up(Keys.SHIFT).perform()
    panned = page.wait_for_both_plots_to_leave(zoomed)
    assert panned[0] < zoomed[0]
    ActionChains(browser).double_click(page["#waveforms"]).perform()
    assert page.wait_for_both_plots_to_leave(panned) == pytest.approx(whole)


def test_runs_and_vectors_can_be_chosen_and_after_back_the_lists_agree_with_the_plots(show, rc):
    page = show(rc + ".control\ntran 10n 5u\nalter r1 = 2k\ntran 10n 3u\nquit\n.endc\n", "--reference")
    page.choose("#run", 1)
    page.choose("#vector", page.texts("#vector option").index("i(v1)"))
    assert page.ranges()[0] == pytest.approx([0, 3e-6])
    assert min(page.drawn()) == pytest.approx(-0.5e-3, rel=1e-2)
    assert "µA" in page["#waveforms"].text and "trap − reference" in page["#differences-legend"].text
    page.click_cell("v(out)")
    assert max(page.drawn()) == pytest.approx(0.7768, rel=1e-3)
    page["#worst"].click()
    worst = next(vector for vector in page.result.figures["runs"][1]["vectors"] if vector["name"] == "v(out)")
    begin, end = page.ranges()[1]
    assert begin <= worst["difference"]["time"] <= end < begin + 1e-6

    page.choose("#vector", 2)
    page.leave_and_go_back()
    assert page.ranges()[0][1] == pytest.approx({"1": 5e-6, "2": 3e-6}[page.chosen("#run")])
    assert page.chosen("#vector") == page["tr[aria-current=true] td"].text


def test_at_the_largest_difference_the_readout_gives_the_table_s_errors(show, netlists):
    lines = (netlists / "clocked_load.cir").read_text().replace(".tran 100p 2.5u", ".tran 100p 300n").splitlines()
    page = show("\n".join(line for line in lines if not line.startswith(".meas")), "--reference", "--vector", "v(die)")
    vector = page.result.vectors["v(die)"]
    page["#worst"].click()
    time, (mexp, trap, reference), differences = page.readout()
    assert time == pytest.approx(vector["difference"]["time"], rel=1e-4) and "largest" in page["#time"].text
    assert abs(trap - reference) == pytest.approx(vector["errors"]["trap"]["largest"], abs=3e-6)
    assert abs(mexp - reference) <= vector["errors"]["mexp"]["largest"] + 1e-6 < 1e-5
    assert differences == pytest.approx([mexp - reference, trap - reference], abs=1.5e-6)


@pytest.mark.parametrize("options", [[], ["--reference"]])
def test_wherever_the_pointer_is_all_figures_are_of_one_time(show, options):
    page = show(TANK, *options)
    times = set()
    for right in range(-190, 240, 83):
        page.point(right)
        shown, (mexp, trap, *reference), differences = page.readout()
        time = page.value("readings.times.reduce((a, b) => Math.abs(b - cursor) < Math.abs(a - cursor) ? b : a)")
        times.add(time)
        assert shown == pytest.approx(time, rel=1e-4)
        # Trap turns by 2 atan(h / 2) in a step of h, where the truth turns by h.
        assert mexp == pytest.approx(math.cos(1e6 * time), abs=5e-5)
        assert trap == pytest.approx(math.cos(1e6 * time * 20 * math.atan(0.05)), abs=5e-4)
        expected = [mexp - reference[0], trap - reference[0]] if reference else [mexp - trap]
        assert differences == pytest.approx(expected, rel=0.01, abs=2e-5)
    assert len(times) == 6


def test_the_largest_difference_is_marked_and_the_table_says_its_order(show):
    page = show(TANK)
    worst = page.result.vectors["v(a)"]["difference"]
    for size in [(1280, 800), (700, 800)]:
        page.resize(*size)
        for plot in ("#waveforms", "#differences"):
            assert page.time_of(f"{plot} .largest") == pytest.approx(worst["time"], abs=5e-8)
    assert numbers(page["#differences .largest-label"].text) == pytest.approx([worst["largest"]], rel=0.01)
    assert page["#order"].text.startswith("Sorted by “of swing”")
    page.tab_to("#charts")
    page.press(*[Keys.LEFT] * 9, "+", "+")
    assert not page["#differences .largest"].is_displayed()


def test_the_difference_plot_has_a_scale_for_every_vector_in_a_low_window(show, netlists):
    page = show((netlists / "coupled_lines.cir").read_text().replace(
        "\n.tran", "\nvflat flat 0 1\n.save v(flat)\n.tran"), "--reference", "--refine", "4")
    page.resize(1280, 500)
    for index, vector in enumerate(page.result.run["vectors"]):
        page.choose("#vector", index)
        for button in ("#whole", "#worst"):
            page[button].click()
            ticks = numbers("\n".join(page.texts("#differences .dygraph-axis-label-y")))
            assert len(set(ticks)) == len(ticks) >= 3 and 0 in ticks
            assert max(map(abs, ticks)) <= max(3 * vector["difference"]["largest"], 1e-9)


def test_the_keyboard_alone_zooms_pans_and_chooses(show, rc):
    page = show(rc + ".tran 10n 5u\n")
    page.tab_to("#charts")
    start = page.readout()[0]
    page.press("+", "+", "+", "-")
    begin, end = page.ranges()[0]
    assert end - begin == pytest.approx(1.25e-6) and begin < start < end
    page.press(Keys.RIGHT, Keys.RIGHT, Keys.RIGHT, Keys.LEFT)
    assert page.ranges() == [pytest.approx([begin + 2.5e-7, end + 2.5e-7])] * 2
    assert page.readout()[0] == pytest.approx(start + 2.5e-7, abs=1e-8)
    page.press(*[Keys.LEFT] * 15)
    assert page.ranges()[0] == pytest.approx([0, 1.25e-6])
    page.press(Keys.HOME)
    assert page.ranges()[0] == pytest.approx([0, 5e-6])
    page.tab_to("#vectors tr")
    page.press(Keys.DOWN, Keys.ENTER)
    assert page.chosen("#vector") == page.result.run["vectors"][1]["name"]


def test_in_a_narrow_window_a_row_leads_to_the_plots_and_the_readout_is_whole(show, rc):
    ladder = "".join(f"r{k}0 out n{k} {k}k\nc{k}0 n{k} 0 1n\n" for k in range(1, 20))
    page = show(rc + ladder + ".tran 10n 5u\n", "--reference")
    for size in [(1000, 600), (700, 600), (360, 700)]:
        page.resize(*size)
        page.click_cell("v(in)")
        page.point(40)
        assert all(map(page.in_sight, ["#waveforms-legend", "#waveforms", "#differences-legend", "#differences"]))
        assert not page.scrolls_sideways()


def test_titles_and_names_stay_text_and_a_fallback_is_shown(browser, show):
    title = "</title></script><b>bold</b> &amp; {{page.js}} <!--"
    page = show(f"{title}\nv1 <b>a 0 sin(0 1 1meg)\nd1 <b>a 0 diode\n.model diode d rs=1\n.tran 10n 1u\n")
    assert browser.title == page["#title"].text == title
    assert "v(<b>a)" in page["#vectors"].text
    assert not page.texts("b")
    assert "FELL BACK" in page["#alerts"].text
    assert "Permission is hereby granted" in browser.page_source


def test_a_million_points_are_drawn_as_a_few_thousand_with_their_peaks(show, folder):
    page = show("A glitch\nv1 a 0 pwl(0 0 371u 0 371.001u 5 371.002u -3 371.003u 0)\nr1 a 0 1\n"
                ".tran 1n 1m\n.meas tran top max v(a)\n")
    assert page.result.figures["methods"]["mexp"]["points"] >= 1e6
    assert (folder / "page.html").stat().st_size < 30e6
    values = page.drawn()
    assert len(values) < 5000
    assert (min(values), max(values)) == pytest.approx((-3, 5))
    assert page.value("plots[0].graph.numRows()") < 10_000
