// Three programs: for triangles, for points, and for lines of a width in pixels.

const COMMON = `#version 300 es
precision highp float;
uniform mat4 matrix;
uniform vec4 colour;
uniform vec3 eye, vehicle, sky;
uniform vec2 pixels;
uniform float near, range, floorHeight, lid, cut, peephole;
const vec3 SUN = normalize(vec3(-0.35, -0.25, 0.9));

// What stands between the eye and the vehicle is left out.
bool hides(vec3 place) {
  vec3 sight = vehicle - eye;
  float share = dot(place - eye, sight) / dot(sight, sight);
  float aside = distance(place, eye + share * sight);
  return share < 0.93 && place.z > vehicle.z && aside < peephole * share;
}

vec3 hazy(vec3 shade, vec3 place) {
  return mix(sky, shade, exp(-0.06 * max(distance(place, eye) / range - 1.0, 0.0)));
}
`;

const TRIANGLES = [
  `uniform float isShadow;
  layout(location = 0) in vec3 corner;
  out vec3 place;
  void main() {
    place = vec3(corner.xy, min(corner.z, lid));
    place -= isShadow * SUN * (place.z - floorHeight) / SUN.z;
    gl_Position = matrix * vec4(place, 1);
  }`,
  `uniform float isShadow, grid, contours, rise;
  in vec3 place;
  out vec4 shown;
  // 0 on the lines where a value is a multiple of the step, and 1 from a pixel away.
  float offLine(float value, float step) {
    float gap = abs(fract(value / step - 0.501) - 0.5) * step;
    return min(gap / max(fwidth(value), 1e-9), 1.0);
  }
  void main() {
    vec3 across = dFdx(place), along = dFdy(place);
    vec3 normal = normalize(cross(normalize(across), normalize(along)));
    float light = 0.86 + 0.19 * dot(normal, SUN) + 0.05 * abs(normal.x);
    if (rise > 0.0) light *= 0.84 + 0.16 * smoothstep(0.0, rise, place.z - floorHeight);
    if (grid > 0.0) light *= 0.94 + 0.06 * min(offLine(place.x, grid), offLine(place.y, grid));
    if (contours > 0.0) {
      light *= (0.85 + 0.15 * offLine(place.z, contours)) * (0.65 + 0.4 * dot(normal, SUN));
    }
    if (place.z > cut || hides(place)) discard;
    shown = vec4(hazy(colour.rgb * light, place), colour.a);
  }`,
];

const POINTS = [
  `uniform float cell, time, rise;
  uniform vec4 lowColour;
  layout(location = 0) in vec3 centre;
  layout(location = 1) in vec2 span;
  out vec3 shade;
  void main() {
    // It is drawn nearer than it is, or the surface that it lies on would hide it.
    gl_Position = matrix * vec4(centre + cell * normalize(eye - centre), 1);
    gl_PointSize = clamp(1.2 * cell * pixels.y / gl_Position.w, 1.5, pixels.y / 40.0);
    float height = clamp((centre.z - floorHeight) / rise, 0.0, 1.0);
    shade = hazy(mix(lowColour.rgb, colour.rgb, height), centre);
    bool isThere = span.x <= time && time < span.y && centre.z <= cut && !hides(centre);
    if (!isThere) gl_Position = vec4(2, 2, 2, 1);
  }`,
  `in vec3 shade;
  out vec4 shown;
  void main() {
    float radius = length(gl_PointCoord - 0.5);
    if (radius > 0.55) discard;
    shown = vec4(shade * (1.0 - 0.5 * radius * radius), 1);
  }`,
];

const LINES = [
  `uniform float width;
  layout(location = 0) in vec3 start;
  layout(location = 1) in vec3 end;
  out vec3 place;
  void main() {
    vec3 p = vec3(start.xy, min(start.z, lid)), q = vec3(end.xy, min(end.z, lid));
    float toP = (matrix * vec4(p, 1)).w - 1.01 * near, toQ = (matrix * vec4(q, 1)).w - 1.01 * near;
    if (toP < 0.0 && toQ > 0.0) p = mix(p, q, toP / (toP - toQ));
    if (toQ < 0.0 && toP > 0.0) q = mix(q, p, toQ / (toQ - toP));
    vec4 a = matrix * vec4(p, 1), b = matrix * vec4(q, 1);
    vec2 along = normalize((b.xy / b.w - a.xy / a.w) * pixels + 1e-6);
    bool isEnd = gl_VertexID > 1;
    vec2 aside = vec2(-along.y, along.x) * (gl_VertexID % 2 == 0 ? 1.0 : -1.0);
    place = isEnd ? q : p;
    gl_Position = isEnd ? b : a;
    gl_Position.xy += (aside + along * (isEnd ? 0.4 : -0.4)) * width / pixels * gl_Position.w;
    gl_Position.z -= 0.004 * near;
  }`,
  `in vec3 place;
  out vec4 shown;
  void main() {
    if (hides(place)) discard;
    shown = vec4(hazy(colour.rgb, place), colour.a);
  }`,
];
