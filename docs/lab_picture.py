"""Take the picture of the lab, docs/lab.png. It needs Playwright and Chromium."""

import io
import runpy
from pathlib import Path

from PIL import Image

root = Path(__file__).parents[1]
lab_page = runpy.run_path(str(root / "benchmarks" / "lab.py"))["lab_page"]
with lab_page(root / "examples" / "l_bend.toml", 1320, 812) as page:
    picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
small = picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=2, dither=Image.Dither.NONE)
small.save(root / "docs" / "lab.png", optimize=True)
