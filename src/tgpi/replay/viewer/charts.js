// Speed, clearance and risk along the time line.

const LEAST_RISK = 1e-4;
const COLUMNS = 1500;

/** Text is only ever set as text, so no name can become markup. */
function element(tag, text = "", colour = "") {
  const made = document.createElement(tag);
  made.textContent = text;
  if (colour) made.style.setProperty("--colour", colour);
  return made;
}

function riskText(risk) {
  if (risk < LEAST_RISK) return "<0.01%";
  if (risk > 0.99 && risk < 1) return ">99%";
  return `${(100 * risk).toFixed(risk < 0.01 ? 2 : risk < 0.1 ? 1 : 0)}%`;
}

/** `height` takes a value to a share of its chart, and `worst` picks what a column must show. */
function curvesOf({ speeds, clearances, risks, speed, safetyDistance, maxRisk }) {
  const fastest = 1.15 * speeds.reduce((a, b) => Math.max(a, b), speed);
  const median = Float32Array.from(clearances).sort()[clearances.length >> 1];
  const widest = Math.max(Number.isFinite(median) ? 2.5 * median : 1, 3 * safetyDistance, 0.01);
  const round = (value) => Number(value.toPrecision(2));
  return [
    {
      name: "speed",
      colour: "#0072b2",
      values: speeds,
      limit: speed,
      worst: Math.max,
      height: (value) => value / fastest,
      text: (value) => `${value.toFixed(1)} m/s`,
      scale: `to ${round(fastest)} m/s; cruise ${speed}`,
    },
    {
      name: "clearance",
      colour: "#009e73",
      values: clearances,
      limit: safetyDistance,
      worst: Math.min,
      height: (value) => value / widest,
      text: (value) => (Number.isFinite(value) ? `${value.toFixed(value < 10 ? 2 : 0)} m` : "open"),
      scale: `to ${round(widest)} m; safety ${safetyDistance}`,
    },
    {
      name: "risk",
      colour: "#d55e00",
      values: risks,
      limit: maxRisk,
      worst: Math.max,
      height: (value) => 1 - Math.log(value) / Math.log(LEAST_RISK),
      text: riskText,
      scale: `logarithmic; limit ${round(100 * maxRisk)}%`,
    },
  ];
}

function chartOf({ name, colour, values, limit, worst, height }, times) {
  const y = (value) => (97 - 94 * clamp(height(value), 0, 1)).toFixed(1);
  const columns = new Map();
  values.forEach((value, i) => {
    const x = Math.round((COLUMNS * times[i]) / (times.at(-1) || 1));
    columns.set(x, worst(columns.get(x) ?? value, value));
  });
  const curve = "M" + [...columns].map(([x, value]) => `${x},${y(value)}`).join(" ");
  const part = (tag, attributes) => {
    const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const pair of Object.entries(attributes)) made.setAttribute(...pair);
    return made;
  };
  const chart = part("svg", {
    viewBox: `0 0 ${COLUMNS} 100`,
    preserveAspectRatio: "none",
    role: "img",
    "aria-label": name,
  });
  chart.style.setProperty("--colour", colour);
  chart.append(
    part("path", { class: "area", d: `${curve} V100 H0 Z` }),
    part("path", { class: "limit", d: `M0,${y(limit)} H${COLUMNS}` }),
    part("path", { class: "curve", d: curve }),
  );
  return chart;
}

/** Draw the charts, and return what moves their cursor and their readings to a moment. */
function makeCharts(page, motion) {
  const readings = curvesOf(motion).map((curve) => {
    const [row, reading] = [element("div", curve.name), element("strong")];
    reading.id = curve.name;
    row.append(reading);
    page.readings.append(row);
    page.charts.append(chartOf(curve, motion.times));
    page.scales.append(element("div", curve.scale));
    return (index) => (reading.textContent = curve.text(curve.values[index]));
  });
  return ({ time, index }) => {
    page.cursor.style.left = `${(100 * time) / (motion.times.at(-1) || 1)}%`;
    for (const read of readings) read(index);
  };
}
