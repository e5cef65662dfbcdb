// The player: the clock, the controls, and a new picture whenever something has changed.

const RATES = [0.25, 0.5, 1, 2, 5, 10, 20, 50, 100];
const LONGEST_SHOW = 40; // seconds, by which the first rate is chosen

class Player {
  constructor(page, replay) {
    Object.assign(this, { page, replay, time: 0, isPlaying: false, isDue: false });
    this.end = page.time.max = replay.motion.times.at(-1);
    this.camera = new Camera(replay);
    this.shown = makeSwitches(page, replay, () => this.ask());
    this.moveCursor = makeCharts(page, replay.motion);
    page.outcome.textContent = replay.outcome;
    page.outcome.classList.toggle("failed", !replay.success);
    page.rate.append(...RATES.map((rate) => new Option(`${rate}×`, rate)));
    page.rate.value =
      RATES.find((rate) => rate >= 1 && this.end / rate < LONGEST_SHOW) ?? RATES.at(-1);
    this.startPainting();
    this.listen();
    this.followAddress();
  }

  /** With no WebGL, all but the picture still works. */
  startPainting() {
    try {
      this.painter = new Painter(this.page.view);
    } catch (error) {
      complain(this.page, `The 3D view cannot be drawn: ${error.message}.`);
    }
    this.ask();
  }

  listen() {
    const { page } = this;
    page.play.addEventListener("click", () => this.play(!this.isPlaying));
    page.time.addEventListener("input", () => this.seek(page.time.valueAsNumber));
    for (const mode of ["orbit", "chase"])
      page[mode].addEventListener("click", () => this.look(mode));
    for (const name of ["pointerdown", "pointermove"]) {
      page.charts.addEventListener(name, (event) => {
        const { left, width } = page.charts.getBoundingClientRect();
        if (event.buttons) this.seek((this.end * (event.clientX - left)) / width);
      });
    }
    addEventListener("keydown", (event) => this.press(event));
    addEventListener("hashchange", () => this.followAddress());
    page.view.addEventListener("webglcontextlost", (event) => event.preventDefault());
    page.view.addEventListener("webglcontextrestored", () => this.startPainting());
    new ResizeObserver(() => this.ask()).observe(page.view);
    this.camera.listen(page.view, () => this.ask());
  }

  press(event) {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (event.altKey || event.ctrlKey || event.metaKey || event.target === this.page.rate) return;
    if (step) this.seek(this.time + step * (event.shiftKey ? 0.1 : 1));
    else if (event.key === " " && event.target.type !== "checkbox") this.play(!this.isPlaying);
    else return;
    event.preventDefault();
  }

  /** As in flight.html#t=12.5&camera=chase. */
  followAddress() {
    const wishes = new URLSearchParams(location.hash.slice(1));
    this.look(wishes.get("camera") === "chase" ? "chase" : "orbit");
    this.seek(Number(wishes.get("t")) || 0);
  }

  look(mode) {
    this.camera.use(mode);
    for (const each of ["orbit", "chase"])
      this.page[each].setAttribute("aria-pressed", each === mode);
    this.ask();
  }

  seek(time) {
    this.page.time.value = this.time = clamp(time, 0, this.end);
    this.ask();
  }

  play(isOn) {
    [this.isPlaying, this.tickedAt] = [isOn, performance.now()];
    this.page.play.textContent = isOn ? "Pause" : "Play";
    this.seek(isOn && this.time >= this.end ? 0 : this.time);
  }

  /** Ask for a picture. Nothing is drawn while nothing changes. */
  ask() {
    if (this.isDue) return;
    this.isDue = true;
    requestAnimationFrame(() => {
      this.isDue = false;
      if (this.isPlaying) this.tick();
      this.draw();
    });
  }

  tick() {
    const now = performance.now();
    const seconds = Math.min((now - this.tickedAt) / 1000, 1); // a hidden tab gets no frames
    this.tickedAt = now;
    this.seek(this.time + seconds * this.page.rate.value);
    if (this.time >= this.end) this.play(false);
  }

  draw() {
    const { page, replay, camera, painter } = this;
    const moment = momentOf(replay, this.time);
    const view = camera.view(moment, page.view.clientWidth / page.view.clientHeight || 1);
    if (painter) drawScene(painter, replay, moment, view, this.shown, camera.mode === "chase");
    showState(page, replay, moment);
    showLabels(page, replay, moment, view);
    this.moveCursor(moment);
  }
}

function complain(page, text) {
  Object.assign(page.problem, { textContent: text, hidden: false });
}

const page = Object.fromEntries(
  [...document.querySelectorAll("[id]")].map((each) => [each.id, each]),
);
unpack(page.data.textContent).then(
  (replay) => new Player(page, replay),
  (error) => complain(page, `This file is damaged, or the browser is too old: ${error.message}`),
);
