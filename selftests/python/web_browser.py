# SPDX-License-Identifier: GPL-2.0-or-later
"""Headless Chromium, and what a user does and sees in it."""
import os
import shutil
from contextlib import suppress

from selenium import webdriver
from selenium.common.exceptions import NoSuchElementException, StaleElementReferenceException
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys

from support import eventually

FLAGS = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
         "--disable-background-networking", "--disable-component-update"]
DESKTOP, PHONE = (1280, 900), (360, 740)

# A toast goes away by itself, perhaps before a slow test has looked.
RECORD_TOASTS = """
const toast = document.getElementById("toast");
window.toasts = [];
new MutationObserver(() => toasts.push(toast.textContent))
    .observe(toast, { subtree: true, childList: true, characterData: true })"""


def program(name):
    path = shutil.which(name)
    assert path, f"there is no {name} on PATH"
    return path


class Browser:
    def __init__(self, profile):
        options = webdriver.ChromeOptions()
        options.binary_location = program("chromium")
        for flag in [*FLAGS, f"--user-data-dir={profile}"]:
            options.add_argument(flag)
        if os.geteuid() == 0:
            options.add_argument("--no-sandbox")
        self.driver = webdriver.Chrome(service=Service(program("chromedriver")), options=options)

    def reset(self):
        self.driver.get("about:blank")
        self.resize(DESKTOP)
        self.prefer("light")
        self.faults()

    def faults(self):
        """What the console has had since the last call, but for requests that failed."""
        return [entry["message"] for entry in self.driver.get_log("browser")
                if entry["level"] == "SEVERE" and entry["source"] != "network"]

    def resize(self, size):
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", {
            "width": size[0], "height": size[1], "deviceScaleFactor": 1, "mobile": False})

    def prefer(self, scheme):
        self.driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {
            "features": [{"name": "prefers-color-scheme", "value": scheme}]})

    def open(self, web, route=None):
        self.driver.get(web.address)
        self.find("h1")
        self.script(RECORD_TOASTS)
        if route:
            self.go(route)

    def go(self, route):
        """Returns once the last view has gone and this one is there."""
        last = self.find(".view")
        self.script("location.hash = arguments[0]", f"#/{route}")
        eventually(lambda: self.find(".view") != last)

    def script(self, source, *arguments):
        return self.driver.execute_script(source, *arguments)

    def find(self, selector):
        return eventually(
            lambda: self.script("return document.querySelector(arguments[0])", selector))

    def texts(self, selector):
        return self.script(
            "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)", selector)

    def column(self, label):
        return self.texts(f'td[data-label="{label}"]')

    def expect(self, look, *arguments, to_be):
        seen = [None]

        def matches():
            seen[0] = look(*arguments)
            return seen[0] == to_be
        try:
            eventually(matches)
        except AssertionError:
            assert seen[0] == to_be

    def expect_text(self, selector, part):
        def look():
            text = "".join(self.texts(selector))
            return part if part in text else text
        self.expect(look, to_be=part)

    def expect_toast(self, text):
        self.expect(self.script, "return toasts.findLast(Boolean)", to_be=text)

    def click(self, text, within="main"):
        """The link or button that has exactly that text, which must have no quotes."""
        path = f'//{within}//*[self::a or self::button][. = "{text}"][not(@aria-disabled)]'

        def clicks():
            with suppress(NoSuchElementException, StaleElementReferenceException):
                self.driver.find_element(By.XPATH, path).click()
                return True
        eventually(clicks)

    def press(self, *keys):
        webdriver.ActionChains(self.driver).send_keys(*keys).perform()

    def tab_to(self, label):
        def arrives():
            self.press(Keys.TAB)
            return self.focused().get_attribute("aria-label") == label
        eventually(arrives)

    def point_at(self, selector, x):
        actions = webdriver.ActionChains(self.driver)
        actions.move_to_element_with_offset(self.find(selector), x, 0).perform()

    def focused(self):
        return self.driver.switch_to.active_element
