"""The README's animation, filmed from the replay of a flight: python -m benchmarks.animation"""

import io
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image

import tgpi
from benchmarks.browser import offline_browser, slide_to

FILE = Path(__file__).parents[1] / "docs/images/replay.gif"
SIZE, STEP, COLOURS = (760, 440), 0.14, 64
"""Pixels, and seconds between frames. With fewer colours, the ground merges with the sky."""


def film(replay: Path, seconds: float) -> list[Image.Image]:
    frames = []
    with offline_browser(*SIZE) as browser:
        page = browser.new_page()
        page.goto(f"{replay.as_uri()}#camera=chase")
        page.add_style_tag(content="#layers, #north {display: none} #time {outline: none}")
        for time in np.arange(0, seconds, STEP):
            slide_to(page, time)
            frames.append(Image.open(io.BytesIO(page.screenshot())).convert("RGB"))
    return frames


def main() -> None:
    scenario = tgpi.load_scenario("traffic")
    tree = tgpi.plan(scenario)
    flight = tgpi.simulate(scenario, tree)
    with tempfile.TemporaryDirectory() as folder:
        tgpi.export_replay(scenario, tree, flight, file=(replay := Path(folder, "traffic.html")))
        frames = film(replay, flight.times[-1])
    # With one palette and no dithering, what stands still is stored once.
    palette = Image.fromarray(np.vstack(frames[::4])).quantize(COLOURS, Image.MAXCOVERAGE, kmeans=3)
    first, *rest = (frame.quantize(palette=palette, dither=Image.NONE) for frame in frames)
    first.save(FILE, save_all=True, append_images=rest, duration=round(1000 * STEP), loop=0)
    print(f"{FILE}: {len(frames)} frames, {FILE.stat().st_size / 1e6:.1f} MB")


if __name__ == "__main__":
    main()
