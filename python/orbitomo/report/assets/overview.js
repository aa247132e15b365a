// Sums through a scan of report/overview.py. A `mixture` is a list of [step, weight].

// As in the library, a slice on the edge of a window belongs to it.
const ROUNDING = 2e-5;

// The index of the pixel that holds `at`, or −1.
function pixelAt(axis, at) {
  const [first, last] = edges(axis);
  if (!(at >= first && at <= last)) return -1;
  let [low, high] = [0, axis.length - 1];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (at > (axis[middle] + axis[middle + 1]) / 2) low = middle + 1;
    else high = middle;
  }
  return low;
}

function edges(axis) {
  const half = (a, b) => (axis.length > 1 ? (axis.at(b) - axis.at(a)) / 2 : 0.5);
  return [axis[0] - half(0, 1), axis.at(-1) + half(-2, -1)];
}

// The first and the last entry that lie in a range; or else the nearest.
function entriesIn(axis, [low, high]) {
  const isInside = (at) => at >= low - ROUNDING && at <= high + ROUNDING;
  if (axis.some(isInside)) return [axis.findIndex(isInside), axis.findLastIndex(isInside)];
  const distances = axis.map((at) => Math.abs(at - (low + high) / 2));
  const nearest = distances.indexOf(Math.min(...distances));
  return [nearest, nearest];
}

// The indices of the steps from one value of their axis to another.
function stepsIn({ steps }, range) {
  return entriesIn(steps.map(([first, last]) => (first + last) / 2), range);
}

// Those steps, perhaps less as many times the mean of the ones before time zero.
function mixtureOf(scan, range, isDifference) {
  const [first, last] = stepsIn(scan, range);
  const all = scan.steps.map(([, , count], step) => [step, count]);
  const [chosen, early] = [all.slice(first, last + 1), all.filter(([step]) => scan.steps[step][1] < scan.axis?.zero)];
  const count = (mixture) => mixture.reduce((sum, [, weight]) => sum + weight, 0);
  return isDifference ? [...chosen, ...early.map(([step, own]) => [step, (-own * count(chosen)) / count(early)])] : chosen;
}

// The counts in the scan's window, as [kx, ky].
function windowMap(scan, mixture) {
  const { values, kinetic, slices } = scan;
  const size = scan.x.length * scan.y.length;
  const [first, last] = entriesIn(kinetic, scan.window);
  const sums = new Float32Array(size);
  for (const [step, share] of mixture) {
    for (let slice = first; slice <= last; slice++) {
      const [start, weight] = [(step * kinetic.length + slice) * size, share * slices[slice][2]];
      for (let pixel = 0; pixel < size; pixel++) sums[pixel] += weight * values[start + pixel];
    }
  }
  return sums;
}

// For each list of pixels, the mean of the measured ones in each slice, as [list, slice].
function spectraOf(scan, mixture, lists) {
  const { values } = scan;
  const [size, slices] = [scan.x.length * scan.y.length, scan.kinetic.length];
  const spectra = new Float32Array(lists.length * slices);
  for (const [step, weight] of mixture) {
    for (let slice = 0; slice < slices; slice++) {
      const start = (step * slices + slice) * size;
      for (let n = 0; n < lists.length; n++) {
        let sum = 0;
        let count = 0;
        for (const pixel of lists[n]) {
          const value = values[start + pixel];
          if (!Number.isNaN(value)) {
            sum += value;
            count++;
          }
        }
        spectra[n * slices + slice] += (weight * sum) / count;
      }
    }
  }
  return spectra;
}

function wholeSpectrum(scan, mixture) {
  return scan.kinetic.map((_, slice) => mixture.reduce((sum, [step, weight]) => sum + weight * scan.spectra[step][slice], 0));
}

// The turns and mirrors about `centre` of a symmetry such as "3" or "2m", as functions of a point.
function operationsOf(symmetry, [cx, cy], rotation) {
  const turns = parseInt(symmetry) || 1;
  return (symmetry.endsWith("m") ? [1, -1] : [1]).flatMap((sign) => Array.from({ length: turns }, (_, n) => {
    const angle = (2 * Math.PI * n) / turns + (sign < 0 ? (rotation * Math.PI) / 90 : 0);
    const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
    return (x, y) => [cx + cos * (x - cx) - sign * sin * (y - cy), cy + sin * (x - cx) + sign * cos * (y - cy)];
  }));
}

// The pixels at a point and at its images.
function equivalents({ x, y }, operations, at) {
  const pixels = [];
  for (const operation of operations) {
    const [kx, ky] = operation(...at);
    const [i, j] = [pixelAt(x, kx), pixelAt(y, ky)];
    if (i >= 0 && j >= 0) pixels.push(i * y.length + j);
  }
  return pixels;
}

function symmetrised(field, operations) {
  const { x, y, values } = field;
  if (operations.length === 1) return field;
  const means = values.map((_, n) => {
    const pixels = equivalents(field, operations, [x[Math.floor(n / y.length)], y[n % y.length]]);
    const known = pixels.filter((pixel) => !Number.isNaN(values[pixel]));
    return known.reduce((sum, pixel) => sum + values[pixel], 0) / known.length;
  });
  return { x, y, values: means };
}
