// The images of report/packing.py as [image, x, y], with NaN for no value.
function unpacked({ x, y, steps, zeros, packed }) {
  const [bytes, size, unmeasured] = [atob(packed), x.length * y.length, 255];
  const values = new Float32Array(bytes.length);
  steps.forEach((step, n) => {
    for (let at = n * size; at < (n + 1) * size; at++) {
      const level = bytes.charCodeAt(at);
      const root = (level - zeros[n]) * step;
      values[at] = level === unmeasured ? NaN : root * Math.abs(root);
    }
  });
  return values;
}
