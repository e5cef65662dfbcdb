"""The replay in headless Chromium, with no network, judged by its words and its pixels."""

import io
import re
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

import tgpi
from benchmarks.browser import CHROMIUM, offline_browser, slide_to, wait_for_picture
from tests.landscapes import hall, hill
from tests.plots.test_missions import flown_mission
from tests.replay.conftest import HOSTILE
from tests.worlds import scenario_2d
from tgpi.scenario.shapes import Shapes

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="no chromium is on PATH")
VEHICLE, MOVER = (228, 0, 43), (123, 82, 171)


@pytest.fixture(scope="module")
def browser():
    with offline_browser(640, 420) as context:
        yield context


@pytest.fixture
def watch(browser, tmp_path):
    """Opens a replay. The test fails if the page has an error, or asks for anything."""
    page, complaints, file = browser.new_page(), [], tmp_path / "flight.html"
    page.on("pageerror", lambda error: complaints.append(error))
    page.on("request", lambda r: r.url == file.as_uri() or complaints.append(r.url))
    page.on(
        "console", lambda m: (m.type == "error" or "INVALID" in m.text) and complaints.append(m)
    )

    def opened(*flown, **options):
        tgpi.export_replay(*flown, file=file, **options)
        page.goto(file.as_uri())
        slide_to(page, 0)
        return page

    yield opened
    page.close()
    assert complaints == []


def picture(page):
    """Without the words that lie over it."""
    png = page.screenshot(
        clip=page.locator("#view").bounding_box(),
        style="main > :not(#view) {display: none !important}",
    )
    return np.array(Image.open(io.BytesIO(png)).convert("RGB"), int)


def place_of(colour, pixels, within=12):
    """The column and the row of its middle, or None."""
    found = np.argwhere(np.abs(pixels - colour).max(axis=2) < within)
    return found.mean(axis=0)[::-1] if len(found) else None


def numbers(page, name):
    return [float(text) for text in re.findall(r"-?[\d.]+", page.text_content(f"#{name}"))]


def test_the_slider_moves_the_vehicle_and_shows_what_was_known_by_then(watch, crossing):
    page, flight = watch(*crossing), crossing[2]
    pictures = []
    for time in (0.0, 2.5, 4.0):
        slide_to(page, time)
        step = np.abs(flight.times - time).argmin()
        x, y, z = flight.positions[step]
        assert numbers(page, "position") == pytest.approx([x, y, z], abs=0.11)
        assert numbers(page, "speed") == pytest.approx(
            [np.linalg.norm(flight.states[step, 3:6])], abs=0.2
        )
        walker = np.maximum(np.abs(np.array([x - 4 * time, y - 4, z - 2])) - 0.5, 0)
        nearest = min(np.hypot(x - 14, y) - 1, np.linalg.norm(walker) if time > 1 else np.inf)
        assert numbers(page, "clearance") == pytest.approx([nearest], abs=0.11)
        assert page.locator("#offers .chosen").count() == 1
        pictures.append(picture(page))
    columns = [place_of(VEHICLE, pixels)[0] for pixels in pictures]
    assert (np.diff(columns) > 60).all()
    walkers = [place_of(MOVER, pixels, within=25) for pixels in pictures]
    assert walkers[0] is None and walkers[1][0] + 40 < walkers[2][0]

    page.uncheck("text=seen by the sensor")
    for time, with_seen, is_in_range in ((0, pictures[0], False), (4, pictures[2], True)):
        slide_to(page, time)
        assert (picture(page) != with_seen).any() == is_in_range


def test_it_plays_pauses_chases_and_orbits(watch, crossing):
    page = watch(*crossing)
    page.select_option("#rate", "0.25")
    page.click("#play")
    page.wait_for_selector("#clock:not(:text-is('0.0 s'))")
    if page.text_content("#play") == "Pause":  # a starved browser may have reached the end
        page.keyboard.press("Space")
    wait_for_picture(page)
    paused = page.input_value("#time")
    wait_for_picture(page)
    assert float(paused) > 0 and page.input_value("#time") == paused

    page.click("#chase")
    slide_to(page, 1)
    pixels = picture(page)
    assert place_of(VEHICLE, pixels) == pytest.approx(np.array(pixels.shape[1::-1]) / 2, abs=4)

    page.click("#orbit")
    wait_for_picture(page)
    before = place_of(VEHICLE, picture(page))
    page.mouse.move(320, 170)
    page.mouse.down()
    page.mouse.move(620, 170)
    page.mouse.up()
    wait_for_picture(page)
    assert before[0] < 250 and place_of(VEHICLE, picture(page))[0] > 390


def test_a_name_that_holds_markup_stays_text(watch, crossing):
    page = watch(*crossing, title=f"</title>{HOSTILE}")
    slide_to(page, 2)
    assert page.text_content("h1") == f"</title>{HOSTILE}" and HOSTILE in page.title()
    assert f"mover 0 {HOSTILE}" in page.locator("#labels span").all_text_contents()
    assert page.locator("img").count() == 0 and page.locator("script").count() == 2


def test_a_flat_world_lists_each_class_with_its_risk(watch):
    walls = [{"box": [4, 5.1, 6, 10]}, {"box": [4, 2, 6, 4.9]}]
    scenario = scenario_2d(walls, {"noise": 0.1})
    flight = tgpi.simulate(scenario, tree := tgpi.plan(scenario))
    page = watch(scenario, tree, flight)
    slit, wide = sorted(flight.commands[0].offers, key=lambda offer: offer.route.length)
    name, length, risk = page.locator("#offers tr:first-child td").all_text_contents()
    assert (name, length) == ("class 1", f"{slit.route.length:.1f} m")
    assert float(risk.rstrip("%")) == pytest.approx(100 * slit.risk, abs=0.5)
    assert page.text_content("#offers .chosen").startswith(f"class 2{wide.route.length:.1f} m")
    assert numbers(page, "position") == [1, 5] and place_of(VEHICLE, picture(page)) is not None


def test_a_roof_is_cut_away_until_it_is_asked_for(watch):
    scenario = replace(hall(), time_limit=0.5)
    shapes = Shapes(scenario.shapes.meshes, hall(scanned=True).shapes.clouds[2:], hill())
    scenario = replace(scenario, shapes=shapes, start=(22, 20, 6))
    page = watch(scenario, tree := tgpi.plan(scenario), tgpi.simulate(scenario, tree))
    assert "timed out" in page.text_content("#outcome.failed")

    def grass():
        red, green, blue = np.moveaxis(picture(page), 2, 0)
        return ((green > red) & (red > blue + 4)).mean()

    assert grass() > 0.2
    page.check("text=roofs and towers")
    page.mouse.move(320, 170)
    page.mouse.wheel(0, 300)
    wait_for_picture(page)
    assert grass() < 0.1


def test_a_mission_shows_its_waypoints_its_zones_and_its_step(watch):
    page = watch(*flown_mission())
    slide_to(page, flown_mission()[2].visits[0].time + 1)
    assert page.text_content("#step").startswith("step 2 of 4")
    assert page.locator("#labels span").all_text_contents() == ["home", "1", "2: blocked", "3"]
    assert numbers(page, "clearance")[0] > 8  # to the tower, and not to the zone beside it
    red, green, blue = np.moveaxis(picture(page), 2, 0)
    assert ((red > green + 15) & (abs(green - blue) < 5)).mean() > 0.003


def test_with_no_webgl_it_says_so_and_the_time_line_still_works(watch, crossing):
    page = watch(*crossing)
    page.add_init_script("HTMLCanvasElement.prototype.getContext = () => null")
    page.reload()
    slide_to(page, 2)
    assert "no WebGL 2" in page.text_content("#problem") and numbers(page, "position")[0] > 4
