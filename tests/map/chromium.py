"""A headless Chromium that reaches no network, and what a user does to a page in it."""
import os
import shutil

from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import Select, WebDriverWait

# A browser keeps only a few pages for Back, and loads the others anew. Here it keeps none.
FLAGS = ("headless", "disable-gpu", "disable-quic", "no-first-run", "disable-background-networking", "disable-sync",
         "disable-component-update", "disable-dev-shm-usage", "window-size=1280,900",
         "host-resolver-rules=MAP * ~NOTFOUND", "disable-features=BackForwardCache")


def start_chromium(profile):
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in (*FLAGS, f"user-data-dir={profile}", *["no-sandbox"] * (os.geteuid() == 0)):
        options.add_argument("--" + flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    return webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)


class Page:
    def __init__(self, browser, path, size=(1280, 800)):
        self.browser = browser
        self.set_size(*size)
        browser.get(path.as_uri())
        self.wait()

    def __getitem__(self, selector):
        return self.browser.find_element(By.CSS_SELECTOR, selector)

    def value(self, expression, *arguments):
        return self.browser.execute_script("return " + expression, *arguments)

    def texts(self, selector):
        return self.value("[...document.querySelectorAll(arguments[0])].map((each) => each.textContent)", selector)

    def wait(self, condition="document.body.ariaBusy !== 'true'"):
        WebDriverWait(self.browser, 60, 0.02).until(lambda _: self.value(condition))

    def set_size(self, width, height):
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride",
                                     {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False})

    def resize(self, width, height):
        self.set_size(width, height)
        self.wait(f"innerWidth === {width}")
        self.next_frames()

    def next_frames(self):
        self.browser.execute_async_script("requestAnimationFrame(() => requestAnimationFrame(arguments[0]))")

    def choose(self, selector, index):
        Select(self[selector]).select_by_index(index)
        self.wait()

    def chosen(self, selector):
        return Select(self[selector]).first_selected_option.text

    def click_cell(self, text):
        self.browser.find_element(By.XPATH, f"//td[.='{text}']").click()
        self.wait()

    def press(self, *keys):
        ActionChains(self.browser, 0).send_keys(*keys).perform()
        self.wait()

    def tab_to(self, selector):
        for _ in range(12):
            self.press(Keys.TAB)
            if self.value("document.activeElement.matches(arguments[0])", selector):
                return
        raise AssertionError(f"the Tab key does not reach {selector}")

    def leave_and_go_back(self):
        self.browser.get("about:blank")
        self.browser.back()
        self.wait()
        self.next_frames()

    def box(self, selector):
        return self.value("document.querySelector(arguments[0]).getBoundingClientRect().toJSON()", selector)

    def in_sight(self, selector):
        """Whether all of it is within the window, and none of its text is cut off."""
        box, (width, height) = self.box(selector), self.value("[document.documentElement.clientWidth, innerHeight]")
        return (box["width"] > 0 and min(box["left"], box["top"]) >= -1 and box["right"] <= width + 1
                and box["bottom"] <= height + 1
                and self.value("arguments[0].scrollWidth <= arguments[0].clientWidth", self[selector]))

    def scrolls_sideways(self):
        return self.value("document.documentElement.scrollWidth > document.documentElement.clientWidth")
