// One picture of the flight, from the ground up.

const [INK, VEHICLE, GROUND, SHADOW, SOIL] = [
  "#111111",
  "#e4002b",
  "#f4f5f2",
  "#dfe2e3",
  "#dfe6d3",
];
const SEEN = ["#123f8c", "#19c2b0"];
const LEAST_ARM = 12; // pixels, or the vehicle would not show from afar

/** `shown` says which of the layers that the user can switch are on. */
function drawScene(painter, replay, moment, view, shown, isChasing) {
  const { stage, seen, movers } = replay;
  const floorHeight = stage.low[2];
  const rise = (shown.roofs ? stage.lid : Math.min(stage.cut, stage.lid)) - floorHeight;
  const open = {
    peephole: isChasing && replay.dimensions === 3 ? 0.12 * view.range : 0,
    ...(shown.roofs ? {} : { cut: stage.cut }),
  };
  const standing = { peephole: open.peephole, ...(shown.roofs ? {} : { lid: stage.lid }) };
  const layers = stage.layers.slice(0, shown.unmapped ? 2 : 1);

  painter.begin(view, { vehicle: moment.position, floorHeight, time: moment.time });
  drawGround(painter, stage, layers, standing.lid);
  for (const layer of layers) {
    const [colour, edge] = [rgba(layer.colour), rgba(layer.edge)];
    painter.triangles(layer.standing, { colour, rise: stage.lid - floorHeight, ...standing });
    painter.triangles(layer.loose, { colour, rise, ...open });
    const dots = { colour: edge, lowColour: colour, cell: 1.8 * layer.cell, rise, ...open };
    painter.points(layer.cells, null, dots);
  }
  if (seen && shown.seen) {
    const [lowColour, colour] = SEEN.map((hex) => rgba(hex));
    const style = { colour, lowColour, cell: 0.6 * seen.cell, rise: stage.high[2] - floorHeight };
    painter.points(seen.points, seen.spans, { ...style, peephole: open.peephole });
  }
  if (movers) {
    const boxes = moment.movers.flatMap(({ centre, size }) => boxTriangles(centre, size));
    painter.triangles(boxes, { colour: rgba(movers.colour), peephole: open.peephole });
    const predictions = moment.thought?.predictions ?? [];
    painter.segments(predictions, { colour: rgba(movers.predictionColour), width: 2 });
  }
  for (const { rims, edge } of layers) {
    painter.segments(rims, { colour: rgba(edge, 0.6), width: 1, ...standing });
  }
  painter.segments(stage.fence, { colour: rgba("#6b7078", 0.5), width: 1 });
  for (const { colour, edges, inside } of stage.zones) {
    painter.triangles(inside, { colour: rgba(colour, 0.13), depth: "faint" });
    painter.segments(edges, { colour: rgba(colour, 0.8), width: 1.5 });
  }
  drawPlaces(painter, stage, view);
  drawRoutes(painter, replay, moment, shown);
  drawVehicle(painter, replay, moment, view);
}

/** Shadows are the obstacles, laid flat along the sun's rays. */
function drawGround(painter, { low, high, hasTerrain }, layers, lid) {
  const size = subtract([...high], low);
  const roundStep = (step) => 10 ** Math.round(Math.log10(Math.max(step, 0.01)));
  const grid = roundStep(Math.max(size[0], size[1]) / 40);
  if (hasTerrain) {
    for (const { terrain, relief } of layers) {
      const contours = roundStep(relief / 15);
      painter.triangles(terrain, { colour: rgba(SOIL), contours, rise: relief });
    }
    return;
  }
  const centre = [low[0] + size[0] / 2, low[1] + size[1] / 2, low[2]];
  const style = { colour: rgba(GROUND), grid, depth: "over" };
  painter.triangles(boxTriangles(centre, [size[0], size[1], 0]).slice(0, 18), style);
  for (const { standing } of layers) {
    painter.triangles(standing, { ...style, colour: rgba(SHADOW), isShadow: 1, lid });
  }
}

/** A ring at each, and a mission's straight lines. A survey has too many to draw one by one. */
function drawPlaces(painter, { course, marks }, view) {
  painter.path(course, { colour: rgba(INK, 0.25), width: 1 });
  const ends = new Map(marks.map((mark) => [mark.colour, []]));
  for (const { at, colour, radius } of marks) {
    const least = (marks.length < 100 ? 5 : 2) * metresPerPixel(painter, view, [...at]);
    const corners = ring([...at], Math.max(radius, least), marks.length < 100 ? 24 : 8);
    corners.slice(1).forEach((corner, i) => ends.get(colour).push(...corners[i], ...corner));
  }
  for (const [hex, rings] of ends) {
    painter.segments(rings, { colour: rgba(hex), width: 2, depth: "over" });
  }
}

/** What is behind an obstacle shows faintly. */
function drawRoutes(painter, { motion }, moment, shown) {
  const stroke = (points, hex, width, count) => {
    painter.path(points, { colour: rgba(hex, 0.45), width: 0.7 * width, depth: "hidden" }, count);
    painter.path(points, { colour: rgba(hex), width }, count);
  };
  const offers = moment.thought?.offers ?? [];
  for (const { points, colour, isChosen } of offers) {
    if (shown.others && !isChosen) stroke(points, colour, 2);
  }
  for (const { points, colour, isChosen } of offers) {
    if (isChosen) stroke(points, colour, 6);
  }
  stroke(motion.positions, INK, 2.5, moment.index + 1);
  stroke([...pointOf(motion.positions, moment.index), ...moment.position], INK, 2.5);
}

function drawVehicle(painter, { motion, stage }, { position, angles }, view) {
  const least = LEAST_ARM * metresPerPixel(painter, view, position);
  const arm = angles ? Math.max(motion.arm, least) : 0.4 * least;
  const hubs = [
    [1, 0, 0],
    [0, 1, 0],
    [-1, 0, 0],
    [0, -1, 0],
  ];
  const body = angles
    ? [[hubs[0], hubs[2]], [hubs[1], hubs[3]], ...hubs.map((hub) => ring(hub, 0.55))]
    : [ring([0, 0, 0], 1), ring([0, 0, 0], 0.4)];
  const placed = body.map((line) =>
    line.flatMap((point) => add(position, inWorld(scale(point, arm), angles ?? [0, 0, 0]))),
  );
  const foot = [position[0], position[1], stage.low[2]];
  painter.path([...position, ...foot], { colour: rgba(INK, 0.35), width: 1 });
  for (const [hex, width] of [
    ["#ffffff", 5],
    [VEHICLE, 2.5],
  ]) {
    for (const line of placed) painter.path(line, { colour: rgba(hex), width, depth: "over" });
  }
}

const metresPerPixel = (painter, view, point) =>
  (2 * distance(point, view.eye)) / FOCAL_LENGTH / painter.canvas.clientHeight;
