"""Headless Chromium, for the page's tests and its benchmark."""

import json
import os
import shutil
from contextlib import contextmanager

from selenium import webdriver
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin
from selenium.webdriver.support.select import Select
from selenium.webdriver.support.wait import WebDriverWait

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
DRIVER = shutil.which("chromedriver")
_FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
    *("--host-resolver-rules=MAP * ~NOTFOUND", "--window-size=1280,1000"),
    *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
]
# What a chart draws from its data called `source`, with each mark's place in the window.
_MARKS = """
const [box, type, source] = arguments, { view } = box.chart, found = [];
const { left, top } = box.getBoundingClientRect(), pad = view.padding();
const visit = (mark) => mark.items.forEach((item) => {
  item.items?.forEach(visit);
  if (mark.role !== "mark" || mark.marktype !== type) return;
  if (!item.datum || !(source in item.datum)) return;
  const { x1, x2, y1, y2 } = item.bounds;
  const x = left + pad.left + (x1 + x2) / 2, y = top + pad.top + (y1 + y2) / 2;
  found.push({ x, y, value: item.datum[source], text: item.text, stroke: item.stroke });
});
visit(view.scenegraph().root);
return found;
"""


@contextmanager
def browser():
    options = webdriver.ChromeOptions()
    options.binary_location = CHROMIUM
    for flag in _FLAGS:
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(DRIVER)) as driver:
        yield Reader(driver)


class Reader:
    """Uses a page with the mouse and the keyboard. Charts go by their names, such as "delay"."""

    def __init__(self, driver):
        self.driver, self.run = driver, driver.execute_script

    def open(self, file):
        """Returns the seconds from the start of loading until every chart was drawn."""
        self.driver.get("about:blank")
        self.faults()
        self.driver.get(file.as_uri())
        ready = "return performance.getEntriesByName('ready')[0]?.startTime"
        return WebDriverWait(self.driver, 60, 0.05).until(lambda _: self.run(ready)) / 1000

    def faults(self):
        """The errors, warnings and requests since the last call, but for the page's own file."""
        events = (json.loads(each["message"])["message"] for each in self._log("performance"))
        sent = (each["params"] for each in events if each["method"] == "Network.requestWillBeSent")
        asked = [each["request"]["url"] for each in sent]
        asked = [url for url in asked if url != self.driver.current_url and url != "data:,"]
        return asked + [each["message"] for each in self._log("browser")]

    def _log(self, name):
        return self.driver.get_log(name)

    def find(self, selector):
        return self.driver.find_element("css selector", selector)

    def texts(self, selector):
        every = "return [...document.querySelectorAll(arguments[0])].map((e) => e.textContent)"
        return self.run(every, selector)

    def settle(self):
        self.driver.execute_async_script(
            "const look = () => requestAnimationFrame(() => requestAnimationFrame(() =>"
            " document.body.ariaBusy === 'true' ? look() : arguments[0]())); look()"
        )

    def chart(self, name, plan=0):
        """The chart's element, scrolled into view and up to date."""
        box = self.find(f"#{name} [data-plan='{plan}']")
        self.run("arguments[0].scrollIntoView({block: 'center'})", box)
        self.settle()
        return box

    def signal(self, name, signal, plan=0):
        read = "return arguments[0].chart.view.signal(arguments[1])"
        return self.run(read, self.chart(name, plan), signal)

    def marks(self, name, shape, field, plan=0):
        """The marks of one shape that are drawn from data with this field."""
        return self.run(_MARKS, self.chart(name, plan), shape, field)

    def hover(self, mark):
        actions = webdriver.ActionChains(self.driver, 0)
        actions.w3c_actions.pointer_action.move_to_location(round(mark["x"]), round(mark["y"]))
        actions.perform()
        return self.find("#tip").text

    def wheel(self, name, pixels):
        origin = ScrollOrigin.from_element(self.chart(name))
        actions = webdriver.ActionChains(self.driver, 0).key_down(webdriver.Keys.CONTROL)
        actions.scroll_from_origin(origin, 0, pixels).key_up(webdriver.Keys.CONTROL).perform()

    def drag(self, name, pixels):
        actions = webdriver.ActionChains(self.driver, 0)
        actions.drag_and_drop_by_offset(self.chart(name), pixels, 0).perform()

    def search(self, words):
        self.find("#search").send_keys(webdriver.Keys.CONTROL, "a", webdriver.Keys.NULL, words)
        return self.find("#found").text

    def pick(self, kind, name):
        Select(self.find(f"select[name={kind}]")).select_by_visible_text(name)
