"""Take the README's screenshot of `glmrel serve`; or, given a log, time its first answers.

Needs the extra `test`, and Chromium. The times are on the clock, in turn with `glmrel forecast`
on the same file: from choosing the file in a fresh server's page until the answers are shown.
"""

import argparse
import io
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from PIL import Image
from playwright.sync_api import Browser, Page, sync_playwright

GLMREL = (sys.executable, "-m", "glmrel")
SCREENSHOT = Path(__file__).parents[1] / "docs" / "web.png"
RUNS = 5


@contextmanager
def served(browser: Browser) -> Iterator[Page]:
    """The first screen of a server that has just started."""
    command = [*GLMREL, "serve", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        try:
            with browser.new_page(viewport={"width": 1280, "height": 1180}) as page:
                page.goto(server.stdout.readline().decode().strip())
                yield page
        finally:
            server.terminate()


def screenshot(browser: Browser) -> None:
    with served(browser) as page:
        page.click("[data-log=musa1]")
        for label, text in {"Horizon": "5h", "Target MTTF": "20min"}.items():
            page.get_by_label(label, exact=True).fill(text)
        page.click("#name")
        page.wait_for_selector("#parts[aria-busy=false]", timeout=120_000)
        box = page.locator("#pictures").bounding_box()
        page.set_viewport_size({"width": 1280, "height": round(box["y"] + box["height"] + 10)})
        picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    picture.quantize(128, Image.Quantize.MAXCOVERAGE).save(SCREENSHOT, optimize=True)


def first_answers(browser: Browser, log: str, pause: float) -> float:
    """Seconds until the first answers, for a user who chooses the file after a `pause`."""
    with served(browser) as page:
        time.sleep(pause)
        start = time.perf_counter()
        page.set_input_files("#file", log)
        page.locator("#lead dd").first.wait_for(timeout=120_000)
        return time.perf_counter() - start


def command_line(log: str) -> float:
    start = time.perf_counter()
    subprocess.run([*GLMREL, "forecast", log], check=True, capture_output=True)
    return time.perf_counter() - start


def benchmark(browser: Browser, log: str) -> None:
    runs = [
        (command_line(log), first_answers(browser, log, 5), first_answers(browser, log, 0))
        for _ in range(RUNS)
    ]
    peer, *own = map(statistics.median, zip(*runs, strict=True))
    print(f"glmrel forecast: {peer:.2f} s")
    for when, seconds in zip(("5 s after the start", "at once"), own, strict=True):
        print(f"the page, {when}: {seconds:.2f} s, {seconds / peer:.2f} times as long")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("log", nargs="?")
    log = parser.parse_args().log
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(
            executable_path=shutil.which("chromium"),
            args=["--disable-background-networking", "--disable-component-update"],
        )
        benchmark(chromium, log) if log else screenshot(chromium)
