// Two cameras: one orbits the whole flight, and one chases the vehicle.

const FOCAL_LENGTH = 1 / Math.tan(Math.PI / 8);

/** What one eye sees: it stands `range` from a `focus`, in the direction of `yaw` and `pitch`. */
class View {
  constructor({ focus, yaw, pitch, range }, aspect) {
    const axis = (vector) => turned(turned(vector, 1, -pitch), 2, yaw);
    [this.back, this.right, this.up] = [
      [1, 0, 0],
      [0, 1, 0],
      [0, 0, 1],
    ].map(axis);
    this.eye = add(focus, scale(this.back, range));
    Object.assign(this, { focus, range, aspect });
  }

  /** Column by column, from the world to clip space. It has no far plane. */
  get matrix() {
    const row = (axis, factor, shift = 0) => [
      ...scale(axis, factor),
      shift - factor * dot(axis, this.eye),
    ];
    const rows = [
      row(this.right, FOCAL_LENGTH / this.aspect),
      row(this.up, FOCAL_LENGTH),
      row(this.back, -1, -2 * this.near),
      row(this.back, -1),
    ];
    return [0, 1, 2, 3].flatMap((column) => rows.map((each) => each[column]));
  }

  get near() {
    return this.range / 20;
  }

  /** Where a point is in the picture, from -1 to 1 both ways, and how far ahead it is. */
  project(point) {
    const offset = subtract(point, this.eye);
    const depth = -dot(offset, this.back);
    const along = (axis) => (FOCAL_LENGTH * dot(offset, axis)) / depth;
    return [along(this.right) / this.aspect, along(this.up), depth];
  }
}

class Camera {
  constructor({ motion, chase, stage, thoughts, dimensions }) {
    const routes = thoughts[0]?.offers.map((offer) => offer.points) ?? [];
    const lines = [motion.positions, ...routes, ...stage.marks.map((mark) => mark.at)];
    const step = Math.ceil(motion.times.length / 500);
    this.sights = lines.flatMap((line, k) =>
      Array.from({ length: line.length / 3 }, (_, i) => pointOf(line, i)).filter(
        (_, i) => k > 0 || i % step === 0,
      ),
    );
    this.closeRange = chase.range;
    this.orbitPitch = dimensions === 2 ? 1.2 : 1.1;
    this.use("orbit");
  }

  /** Choose "orbit" or "chase", and undo all dragging and zooming. */
  use(mode) {
    Object.assign(this, { mode, turn: 0, tilt: 0, zoom: 1, shift: [0, 0, 0] });
  }

  view({ position, chase }, aspect) {
    const behind = { focus: position, yaw: chase[0], pitch: chase[1], range: this.closeRange };
    const rest = this.mode === "chase" ? behind : this.overview(aspect);
    const pitch = clamp(rest.pitch + this.tilt, 0.02, Math.PI / 2);
    const [focus, yaw] = [add(rest.focus, this.shift), rest.yaw + this.turn];
    this.tilt = pitch - rest.pitch;
    this.last = new View({ focus, yaw, pitch, range: rest.range * this.zoom }, aspect);
    return this.last;
  }

  /** From the south if that is nearly as good as any side, and as near as shows all the sights. */
  overview(aspect) {
    if (this.fitted?.aspect !== aspect) {
      const sides = [0, -1, 1, -2, 2, -3, 3, -4].map((k) => ((k - 4) * Math.PI) / 8 - 0.08);
      const [south, ...others] = sides.map((yaw) => this.fit(yaw, aspect));
      const best = others.reduce((a, b) => (b.range < a.range ? b : a));
      this.fitted = { ...(best.range < 0.65 * south.range ? best : south), aspect };
    }
    return this.fitted;
  }

  fit(yaw, aspect) {
    const pose = { focus: [0, 0, 0], yaw, pitch: this.orbitPitch, range: 0 };
    const { right, up, back } = new View(pose, aspect);
    for (const axis of [right, up, back]) {
      const along = this.sights.map((point) => dot(point, axis));
      const [least, most] = [Math.min, Math.max].map((pick) => along.reduce((a, b) => pick(a, b)));
      pose.focus = add(pose.focus, scale(axis, (least + most) / 2));
    }
    pose.range = this.sights.reduce((range, point) => {
      const offset = subtract(point, pose.focus);
      const aside = Math.max(Math.abs(dot(offset, right)) / aspect, Math.abs(dot(offset, up)));
      return Math.max(range, dot(offset, back) + 1.25 * FOCAL_LENGTH * aside);
    }, this.closeRange);
    const hasOneUnderCards = (view) =>
      this.sights
        .map((point) => view.project(point))
        .some(([x, y]) => Math.abs(x) > 0.5 && y > 0.25);
    while (hasOneUnderCards(new View(pose, aspect))) pose.range *= 1.05;
    return pose;
  }

  /** Drag to turn, scroll or pinch to zoom, and drag with Shift or another button to move. */
  listen(canvas, changed) {
    const pointers = new Map();
    const zoomBy = (factor) => (this.zoom = clamp(this.zoom * factor, 1e-3, 100));
    canvas.addEventListener("pointerdown", (event) => {
      canvas.setPointerCapture(event.pointerId);
      pointers.set(event.pointerId, [event.clientX, event.clientY]);
    });
    canvas.addEventListener("lostpointercapture", (event) => pointers.delete(event.pointerId));
    canvas.addEventListener("pointermove", (event) => {
      const [before, now] = [pointers.get(event.pointerId), [event.clientX, event.clientY]];
      if (!before || !this.last) return;
      const other = [...pointers.values()].find((place) => place !== before);
      const [dx, dy] = scale(subtract(now, before), 1 / canvas.clientHeight / pointers.size);
      pointers.set(event.pointerId, now);
      if (other) zoomBy((distance(before, other) + 1) / (distance(now, other) + 1));
      if (other || event.shiftKey || event.buttons > 1) {
        const { right, up, range } = this.last;
        const move = subtract(scale(up, dy), scale(right, dx));
        this.shift = add(this.shift, scale(move, (2 * range) / FOCAL_LENGTH));
      } else {
        [this.turn, this.tilt] = [this.turn - 3 * dx, this.tilt + 3 * dy];
      }
      changed();
    });
    canvas.addEventListener(
      "wheel",
      (event) => {
        event.preventDefault();
        zoomBy(Math.exp(event.deltaY * (event.deltaMode ? 0.04 : 0.0015)));
        changed();
      },
      { passive: false },
    );
    canvas.addEventListener("contextmenu", (event) => event.preventDefault());
  }
}
