"""Draw the manual's pictures, by running the pages that show them."""

import re
from pathlib import Path

import matplotlib.pyplot as plt

IMAGES = Path(__file__).parent

for page in ("tutorial.md", "examples.md"):
    text = (IMAGES.parent / page).read_text("utf-8")
    exec("\n".join(re.findall(r"^```python\n(.*?)^```", text, re.DOTALL | re.MULTILINE)))
    for name, number in zip(re.findall(r"images/(\w+\.png)", text), plt.get_fignums(), strict=True):
        plt.figure(number).savefig(IMAGES / name, dpi=90, bbox_inches="tight")
    plt.close("all")
