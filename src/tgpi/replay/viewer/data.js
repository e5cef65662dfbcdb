// Unpacking what page.py packed, and reading it at a time.

/** The replay, with each array as a flat Float32Array. */
async function unpack(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length).map((_, i) => text.charCodeAt(i));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const buffer = await new Response(stream).arrayBuffer();
  const end = buffer.byteLength - 4;
  const length = new DataView(buffer).getUint32(end, true);
  const json = new TextDecoder().decode(new Uint8Array(buffer, end - length, length));
  return JSON.parse(json, (_, value) =>
    value?.floats ? new Float32Array(buffer, ...value.floats) : value,
  );
}

/** The index of the last of some rising times that is not after `time`, or else 0. */
function indexAt(times, time) {
  let [low, high] = [0, times.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (times[middle] <= time) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** Of rows at even steps through the flight: the last before a share of it, and how far past. */
function rowAt(count, progress) {
  const place = progress * (count - 1);
  const row = Math.min(Math.floor(place), count - 2);
  return [row, place - row];
}

/** Point i of a flat array of points. */
const pointOf = (points, i) => [points[3 * i], points[3 * i + 1], points[3 * i + 2]];

/** All that changes, as it was at one time. */
function momentOf({ motion, chase, thoughts, movers }, time) {
  const { times } = motion;
  const index = indexAt(times, time);
  const next = Math.min(index + 1, times.length - 1);
  const share = clamp((time - times[index]) / (times[next] - times[index] || 1), 0, 1);
  const between = (points) => mix(pointOf(points, index), pointOf(points, next), share);
  const progress = time / (times.at(-1) || 1);
  const [pose, onward] = rowAt(chase.poses.length / 2, progress);
  const poseOf = (row) => [chase.poses[2 * row], chase.poses[2 * row + 1]];
  return {
    time,
    index,
    position: between(motion.positions),
    angles: motion.angles && between(motion.angles),
    chase: mix(poseOf(pose), poseOf(pose + 1), onward),
    thought: thoughts.findLast((thought) => thought.time <= time + 1e-4),
    movers: movers ? moversAt(movers, progress) : [],
  };
}

/** Those that are there at a share of the flight. */
function moversAt({ names, sizes, centres, moments }, progress) {
  const [row, onward] = rowAt(moments, progress);
  const centreOf = (i, k) => pointOf(centres, k * names.length + i);
  return names
    .map((name, i) => ({
      name,
      size: pointOf(sizes, i),
      centre: mix(centreOf(i, row), centreOf(i, row + 1), onward),
    }))
    .filter((mover) => Number.isFinite(mover.centre[0]));
}
