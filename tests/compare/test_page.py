"""The HTML page, in headless Chromium."""
import os
import shutil

import pytest
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import Select, WebDriverWait


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in ("headless", "disable-gpu", "disable-quic", "no-first-run", "disable-background-networking",
                 "disable-component-update", "disable-sync", "disable-dev-shm-usage", "window-size=1280,900",
                 "host-resolver-rules=MAP * ~NOTFOUND", f"user-data-dir={tmp_path_factory.mktemp('profile')}"):
        options.add_argument("--" + flag)
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options) as driver:
        yield driver


@pytest.fixture
def show(browser, compare, folder):
    """Opens a deck's page. The page's policy forbids every request, so the log would show one."""

    def run(deck, *options):
        result = compare(deck, "--html", "page.html", *options)
        browser.get((folder / "page.html").as_uri())
        return result

    yield run
    assert browser.get_log("browser") == []


def text(browser, element):
    return browser.find_element(By.ID, element).text


def ranges(browser):
    return browser.execute_script("return plots.map((plot) => plot.graph.xAxisRange())")


def drawn(browser, plot=0):
    """The values that a plot holds for its first curve."""
    return browser.execute_script(f"return plots[{plot}].rows(view).map((row) => row[1]).filter((v) => v !== null)")


def drag(browser, actions):
    plot = browser.find_element(By.ID, "waveforms")
    return actions.move_to_element(plot).click_and_hold().move_by_offset(30, 0).move_by_offset(60, 0).release()


def wait_for_both_plots_to_leave(browser, old):
    WebDriverWait(browser, 30).until(lambda _: old not in ranges(browser) and ranges(browser)[0] == ranges(browser)[1])
    return ranges(browser)[0]


def test_zoom_and_pan_move_both_plots_and_a_double_click_undoes_them(browser, show, rc):
    show(rc + ".tran 10n 5u\n")
    whole = ranges(browser)[0]
    assert whole == pytest.approx([0, 5e-6])
    assert "µs" in text(browser, "waveforms")
    drag(browser, ActionChains(browser)).perform()
    zoomed = wait_for_both_plots_to_leave(browser, whole)
    assert zoomed[1] - zoomed[0] < 1e-6
    drag(browser, ActionChains(browser).key_down(Keys.SHIFT)).key_up(Keys.SHIFT).perform()
    panned = wait_for_both_plots_to_leave(browser, zoomed)
    assert panned[0] < zoomed[0]
    ActionChains(browser).double_click(browser.find_element(By.ID, "waveforms")).perform()
    assert wait_for_both_plots_to_leave(browser, panned) == pytest.approx(whole)


def test_runs_and_vectors_can_be_chosen(browser, show, rc):
    result = show(rc + ".control\ntran 10n 5u\nalter r1 = 2k\ntran 10n 3u\nquit\n.endc\n", "--reference")
    Select(browser.find_element(By.ID, "run")).select_by_index(1)
    Select(browser.find_element(By.ID, "vector")).select_by_visible_text("i(v1)")
    assert ranges(browser)[0] == pytest.approx([0, 3e-6])
    assert min(drawn(browser)) == pytest.approx(-0.5e-3, rel=1e-2)
    assert "µA" in text(browser, "waveforms") and "trap − reference" in text(browser, "differences-legend")
    browser.find_element(By.XPATH, "//td[.='v(out)']").click()
    assert max(drawn(browser)) == pytest.approx(0.7768, rel=1e-3)
    browser.find_element(By.ID, "worst").click()
    worst = next(vector for vector in result.figures["runs"][1]["vectors"] if vector["name"] == "v(out)")
    begin, end = ranges(browser)[1]
    assert begin <= worst["difference"]["time"] <= end < begin + 1e-6


def test_titles_and_names_stay_text_and_a_fallback_is_shown(browser, show):
    title = "</title></script><b>bold</b> &amp; {{page.js}} <!--"
    show(f"{title}\nv1 <b>a 0 sin(0 1 1meg)\nd1 <b>a 0 diode\n.model diode d rs=1\n.tran 10n 1u\n")
    assert browser.title == text(browser, "title") == title
    assert "v(<b>a)" in text(browser, "vectors")
    assert not browser.find_elements(By.TAG_NAME, "b")
    assert "FELL BACK" in text(browser, "alerts")
    assert "Permission is hereby granted" in browser.page_source


def test_a_million_points_are_drawn_as_a_few_thousand_with_their_peaks(browser, show, folder):
    result = show("A glitch\nv1 a 0 pwl(0 0 371u 0 371.001u 5 371.002u -3 371.003u 0)\nr1 a 0 1\n"
                  ".tran 1n 1m\n.meas tran top max v(a)\n")
    assert result.figures["methods"]["mexp"]["points"] >= 1e6
    assert (folder / "page.html").stat().st_size < 30e6
    values = drawn(browser)
    assert len(values) < 5000
    assert (min(values), max(values)) == pytest.approx((-3, 5))
    assert browser.execute_script("return plots[0].graph.numRows()") < 10_000
