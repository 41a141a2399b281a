"""A headless Chromium that reaches no network."""
import os
import shutil

from selenium import webdriver
from selenium.webdriver.chrome.service import Service

FLAGS = ("headless", "disable-gpu", "disable-quic", "no-first-run", "disable-background-networking", "disable-sync",
         "disable-component-update", "disable-dev-shm-usage", "window-size=1280,900",
         "host-resolver-rules=MAP * ~NOTFOUND")


def start_chromium(profile):
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in (*FLAGS, f"user-data-dir={profile}", *["no-sandbox"] * (os.geteuid() == 0)):
        options.add_argument("--" + flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    return webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)
