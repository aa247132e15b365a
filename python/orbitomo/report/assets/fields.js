// Values on a grid, in the order of NumPy: the last axis runs fastest.

const FULL_SCALE = 32767;

function unpack({ axes, peak, packed }) {
  const bytes = Uint8Array.from(atob(packed), (character) => character.charCodeAt(0));
  const words = new DataView(bytes.buffer);
  const values = new Float32Array(bytes.length / 2).map((_, n) => {
    const word = words.getInt16(2 * n, true);
    return word < -FULL_SCALE ? NaN : (word / FULL_SCALE) * peak;
  });
  return { axes, peak, values };
}

function strides({ axes }) {
  return [axes[1].length * axes[2].length, axes[2].length, 1];
}

function otherAxes(across) {
  return [0, 1, 2].filter((axis) => axis !== across);
}

function slice(volume, across, index) {
  const step = strides(volume);
  const [right, up] = otherAxes(across);
  const axes = [volume.axes[right], volume.axes[up]];
  const at = (i, j) => volume.values[index * step[across] + i * step[right] + j * step[up]];
  return { axes, values: axes[0].flatMap((_, i) => axes[1].map((_, j) => at(i, j))) };
}

// The plane at height z, linear between the two nearest slices.
function sliceAt(volume, z) {
  const heights = volume.axes[2];
  const below = Math.max(0, heights.findLastIndex((height) => height <= z));
  const above = Math.min(below + 1, heights.length - 1);
  const share = above > below ? Math.max(0, z - heights[below]) / (heights[above] - heights[below]) : 0;
  const [lower, upper] = [below, above].map((index) => slice(volume, 2, index));
  return { ...lower, values: lower.values.map((value, n) => value + share * (upper.values[n] - value)) };
}

// As plotly wants an image: the first axis to the right, the second upwards, null for no value.
function rows({ axes: [right, up], values }) {
  const at = (i, j) => values[i * up.length + j];
  return up.map((_, j) => right.map((_, i) => (Number.isNaN(at(i, j)) ? null : at(i, j))));
}

function colourStops(colours) {
  return colours.map((colour, n) => [n / (colours.length - 1), colour]);
}

function extent(axis) {
  const half = axis.length > 1 ? (axis.at(-1) - axis[0]) / (axis.length - 1) / 2 : 0.5;
  return [axis[0] - half, axis.at(-1) + half];
}

function span(axis) {
  const [low, high] = extent(axis);
  return high - low;
}
