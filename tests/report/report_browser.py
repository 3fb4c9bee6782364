"""Chromium, and `report.html` as its reader sees it."""

import math
import os
import shutil
from contextlib import contextmanager

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

_BROWSERS = ("chromium", "chromium-browser", "google-chrome", "msedge")
_FLAGS = (
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync"),
)
_CELLS = """table => [...table.rows].map(row => [...row.cells].map(
    cell => cell.textContent.replace(/\\s+/g, " ").trim()))"""
# In pixels on the screen: the height of each tick, and of the points of each path that shows.
_HEIGHTS = """chart => ({
    ticks: [...chart.querySelectorAll(".y line")].map(
        line => [line.getBoundingClientRect().top, line.nextSibling.textContent]),
    paths: [...chart.querySelectorAll(".frame path")]
        .filter(path => getComputedStyle(path.parentNode).display != "none")
        .map(path => [...path.getAttribute("d").matchAll(/(-?\\d+),(-?\\d+)/g)].map(
            ([, x, y]) => new DOMPoint(x, y).matrixTransform(path.getScreenCTM()).y)),
})"""


@contextmanager
def chromium():
    program = next(filter(None, map(shutil.which, _BROWSERS)), None)
    if not program:
        stop = pytest.fail if os.environ.get("TEWOR_REQUIRE_BROWSER") else pytest.skip
        stop(f"there is no browser on PATH: install one of {', '.join(_BROWSERS)}")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=_FLAGS)


class Reader:
    def __init__(self, page):
        self.page, self.errors, self.requests = page, [], []
        page.on("console", lambda message: self.errors.append(message.text))
        page.on("pageerror", lambda error: self.errors.append(error.message))
        page.on("request", lambda request: self.requests.append(request.url))

    def open(self, file):
        self.errors.clear()
        self.requests.clear()
        self.page.goto(file.as_uri())
        return self

    def overflow(self, media, width):
        """The pixels by which the page is too wide."""
        self.page.emulate_media(media=media)
        self.page.set_viewport_size({"width": width, "height": 800})
        excess = self.page.evaluate("document.documentElement.scrollWidth") - width
        self.page.emulate_media(media="screen")
        return excess

    def conclusion(self):
        return " ".join(self.page.inner_text("#conclusion").split())

    def table(self, title):
        """The other cells of each row, by its first."""
        rows = self.page.locator(f'table[aria-label^="{title}"]:visible').evaluate(_CELLS)
        return {row[0]: row[1:] for row in rows[1:]}

    def choose(self, **options):
        for name, number in options.items():
            self.page.select_option(f"select[name={name}]", index=number)

    def curves(self, is_logarithmic=False):
        """The values of each path in the one chart that shows, as read off its axis."""
        found = self.page.locator(".chart:visible").evaluate(_HEIGHTS)
        pixels, values = np.array(found["ticks"], dtype=float).T
        scale = np.polyfit(pixels, np.log(values) if is_logarithmic else values, 1)
        read = [np.polyval(scale, path) for path in found["paths"]]
        return [np.exp(path) for path in read] if is_logarithmic else read


def floored(oxygen):
    return f"{math.floor(100 * oxygen + 1e-7) / 100:.2f}"


def scored(place):
    return f"{floored(place['min_o2'])} {place['score']}"
