"""The size of replays, and whether each plays offline: python -m benchmarks.replays"""

import tempfile
from pathlib import Path

import tgpi
from benchmarks.browser import offline_browser, slide_to
from benchmarks.common import FIRST_SEED, MIDTOWN, Table, have_midtown

MOST_MEGABYTES = 15.0


def plays(file: Path, seconds: float) -> bool:
    """Whether it loads with no error, and the slider moves the vehicle."""
    errors, places = [], set()
    with offline_browser(640, 420) as browser:
        page = browser.new_page()
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(file.as_uri())
        for time in (0, seconds / 2):
            slide_to(page, time)
            places.add(page.text_content("#position"))
        return not errors and len(places) == 2 and page.is_hidden("#problem")


def main() -> None:
    table = Table("Scenario", "Flight (s)", "File (MB)", "Plays offline")
    for name in ("quadrotor_urban", "traffic", "forest", *[MIDTOWN] * have_midtown()):
        scenario = tgpi.load_scenario(name)
        flight = tgpi.simulate(scenario, tree := tgpi.plan(scenario, FIRST_SEED), FIRST_SEED)
        with tempfile.TemporaryDirectory() as folder:
            tgpi.export_replay(scenario, tree, flight, file=(file := Path(folder, "flight.html")))
            size, seconds = file.stat().st_size / 1e6, flight.times[-1]
            is_good = plays(file, seconds)
        cells = Path(name).stem, f"{seconds:.0f}", f"{size:.2f}", "yes" if is_good else "no"
        table.row(*cells, met=is_good and size < MOST_MEGABYTES)
    Table.exit()


if __name__ == "__main__":
    main()
