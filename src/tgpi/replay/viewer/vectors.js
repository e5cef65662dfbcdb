// Vectors as plain arrays of three numbers.

const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
const add = (a, b) => a.map((value, i) => value + b[i]);
const subtract = (a, b) => a.map((value, i) => value - b[i]);
const scale = (a, factor) => a.map((value) => value * factor);
const mix = (a, b, share) => add(a, scale(subtract(b, a), share));
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const distance = (a, b) => Math.hypot(...subtract(a, b));

/** A vector turned about the axis 0, 1 or 2. */
function turned(vector, axis, angle) {
  const [i, j, result] = [(axis + 1) % 3, (axis + 2) % 3, [...vector]];
  result[i] = Math.cos(angle) * vector[i] - Math.sin(angle) * vector[j];
  result[j] = Math.sin(angle) * vector[i] + Math.cos(angle) * vector[j];
  return result;
}

/** From the body's frame to the world's, by the quadrotor's Z-X-Y angles. */
const inWorld = (vector, [roll, pitch, yaw]) =>
  turned(turned(turned(vector, 1, pitch), 0, roll), 2, yaw);

/** A closed, level ring of points. */
const ring = (centre, radius, corners = 20) =>
  Array.from({ length: corners + 1 }, (_, i) =>
    add(centre, turned([radius, 0, 0], 2, (2 * Math.PI * i) / corners)),
  );

/** The flat corners of the twelve triangles of a box. */
function boxTriangles(centre, size) {
  const corner = (bits) => centre.map((middle, i) => middle + size[i] * (((bits >> i) & 1) - 0.5));
  const sides = [
    [0, 1, 3, 2],
    [4, 5, 7, 6],
    [0, 1, 5, 4],
    [2, 3, 7, 6],
    [0, 2, 6, 4],
    [1, 3, 7, 5],
  ];
  return sides.flatMap(([a, b, c, d]) => [a, b, c, a, c, d].flatMap(corner));
}
