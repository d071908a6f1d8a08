"""Take the pictures of docs/lab.md. It needs Playwright and Chromium."""

import io
import runpy
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page

root = Path(__file__).parents[1]
lab_page = runpy.run_path(str(root / "benchmarks" / "lab.py"))["lab_page"]


def save(page: Page, name: str) -> None:
    picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    small = picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=2, dither=Image.Dither.NONE)
    small.save(root / "docs" / name, optimize=True)


with lab_page(root / "examples" / "l_bend.toml", 1366, 800) as page:
    save(page, "lab.png")
with lab_page(root / "examples" / "slab.toml", 1366, 768) as page:
    page.get_by_role("button", name="Potential").click()
    page.wait_for_selector("#stage[data-view=potential]")
    page.wait_for_selector("#comparison[aria-busy=false]")
    save(page, "lab-formula.png")
with lab_page(root / "examples" / "fused_rail.toml", 1366, 768, is_board=True) as page:
    page.get_by_label("processor_current").fill("2.5")
    page.keyboard.press("Enter")
    page.wait_for_selector("#checks .fail")
    page.get_by_role("button", name="Current density", exact=True).click()
    page.mouse.move(520, 274)
    page.wait_for_selector("#tip b")
    save(page, "lab-board.png")
