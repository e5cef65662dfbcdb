// The words over the picture.

const [NAMED_MOVERS, MOST_LABELS] = [3, 40];

function showState(page, { origin, dimensions }, { time, position, thought }) {
  const place = add(position, origin).slice(0, dimensions);
  page.clock.textContent = `${time.toFixed(1)} s`;
  const figures = place.map((value) => value.toFixed(1).replace(/^-0.0$/, "0.0"));
  page.position.textContent = `at ${figures.join(", ")} m`;
  for (const key of ["status", "reason", "step", "wind"])
    page[key].textContent = thought?.[key] ?? "";
  const rows = (thought?.offers ?? []).map(({ name, colour, length, risk, isChosen }) => {
    const row = element("tr", "", colour);
    row.classList.toggle("chosen", isChosen);
    row.append(...[name, length, risk].map((text) => element("td", text)));
    return row;
  });
  page.offers.replaceChildren(...rows);
}

/** A label that would cover one before it is left out. */
function showLabels(page, { stage, movers }, moment, view) {
  const byNearness = (a, b) =>
    distance(a.centre, moment.position) - distance(b.centre, moment.position);
  const near = [...moment.movers].sort(byNearness).slice(0, NAMED_MOVERS);
  const named = near.map(({ name, centre, size }) => ({
    label: `mover ${name}`,
    colour: movers.colour,
    at: add(centre, [0, 0, size[2] / 2]),
  }));
  const [labels, taken, { clientWidth, clientHeight }] = [[], [], page.view];
  for (const { label, colour, at } of [...named, ...stage.marks]) {
    if (labels.length === MOST_LABELS) break;
    const [x, y, depth] = view.project([...at]);
    const [left, top] = [((1 + x) * clientWidth) / 2, ((1 - y) * clientHeight) / 2];
    const half = 4 * label.length + 8;
    const covers = (other) =>
      Math.abs(other.left - left) < other.half + half && Math.abs(other.top - top) < 20;
    if (depth > 0 && Math.max(Math.abs(x), Math.abs(y)) < 1 && !taken.some(covers)) {
      taken.push({ left, top, half });
      labels.push(element("span", label, colour));
      Object.assign(labels.at(-1).style, { left: `${left}px`, top: `${top}px` });
    }
  }
  page.labels.replaceChildren(...labels);
  page.north.style.rotate = `${Math.atan2(view.right[1], view.right[0])}rad`;
}

/** A box for each layer that this flight has. Returns which are on, and keeps that up to date. */
function makeSwitches(page, { stage, seen }, changed) {
  const shown = { others: true, seen: true, unmapped: true, roofs: false };
  const reaches = (points, height) => points.some((z, i) => i % 3 === 2 && z > height + 1e-3);
  const isCut = stage.layers.some(
    ({ standing, loose, cells }) =>
      reaches(standing, stage.lid) || reaches(loose, stage.cut) || reaches(cells, stage.cut),
  );
  const switches = [
    ["others", "other routes", "#0072b2", true],
    ["seen", "seen by the sensor", SEEN[0], seen],
    ["unmapped", "not on the map", stage.layers[1]?.edge, stage.layers[1]],
    ["roofs", "roofs and towers", "#6b7078", isCut],
  ];
  for (const [key, text, colour] of switches.filter((each) => each[3])) {
    const [label, box] = [element("label", text, colour), element("input")];
    Object.assign(box, { type: "checkbox", checked: shown[key] });
    box.addEventListener("change", () => {
      shown[key] = box.checked;
      changed();
    });
    label.prepend(box);
    page.layers.append(label);
  }
  return shown;
}
