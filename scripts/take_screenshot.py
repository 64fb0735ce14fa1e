"""Retakes the README's screenshot on a service of its own: python -m scripts.take_screenshot"""

import io
import tempfile
from pathlib import Path

from PIL import Image

from tests.browser import CHROMIUM, button, open_browser, run_job
from tests.harness import Service

SCREENSHOT = Path(__file__).resolve().parent.parent / "docs" / "images" / "page.png"


def photograph(url: str) -> bytes:
    with open_browser() as browser:
        page = browser.new_page(viewport={"width": 1280, "height": 800}, device_scale_factor=1.5)
        page.goto(url)
        button(page, "customers.csv").click()
        run_job(page)
        page.mouse.move(0, 0)
        page.evaluate("new Promise(requestAnimationFrame)")
        result = page.locator(".explore").bounding_box()
        height = result["y"] + result["height"] + 12
        return page.screenshot(clip={"x": 0, "y": 0, "width": 1280, "height": height})


if __name__ == "__main__":
    if not CHROMIUM:
        raise SystemExit("The screenshot needs Chromium on PATH.")
    with tempfile.TemporaryDirectory() as folder:
        service = Service(folder)
        try:
            png = photograph(service.wait_until_ready().url)
        finally:
            service.stop()
    # A palette makes the file a third of the size, and looks the same.
    Image.open(io.BytesIO(png)).convert("RGB").quantize(256).save(SCREENSHOT, optimize=True)
    print(f"Wrote {SCREENSHOT}")
