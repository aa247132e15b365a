// The surface on which sign · ψ = level, as a surface net: one vertex in each cell that it crosses,
// and one quad round each edge of the grid that it cuts. Plotly's own isosurface is faceted, and
// too slow to follow a slider.

function surface(volume, sign, level) {
  const { axes, values } = volume;
  const step = strides(volume);
  const inside = (n) => sign * values[n] > level;
  const vertexOfCell = new Map();
  const sums = [];
  const mesh = { i: [], j: [], k: [] };

  // A cell's vertex is the mean of the points at which its edges are cut.
  function addCut(cell, point) {
    if (!vertexOfCell.has(cell)) vertexOfCell.set(cell, sums.push([0, 0, 0, 0]) - 1);
    const vertex = vertexOfCell.get(cell);
    [...point, 1].forEach((part, n) => (sums[vertex][n] += part));
    return vertex;
  }

  function addQuad(n, index, along) {
    const [u, v] = [(along + 1) % 3, (along + 2) % 3];
    if ([u, v].some((axis) => index[axis] === 0 || index[axis] === axes[axis].length - 1)) return;
    const share = (sign * level - values[n]) / (values[n + step[along]] - values[n]);
    const point = axes.map((axis, a) => axis[index[a]]);
    point[along] += share * (axes[along][index[along] + 1] - point[along]);
    const cells = [n, n - step[u], n - step[u] - step[v], n - step[v]];
    const [a, b, c, d] = (inside(n) ? cells : cells.reverse()).map((cell) => addCut(cell, point));
    mesh.i.push(a, a);
    mesh.j.push(b, c);
    mesh.k.push(c, d);
  }

  for (let n = 0; n < values.length; n++) {
    for (let along = 0; along < 3; along++) {
      const next = n + step[along];
      if (next >= values.length || inside(n) === inside(next)) continue;
      const index = axes.map((axis, a) => Math.floor(n / step[a]) % axis.length);
      if (index[along] < axes[along].length - 1) addQuad(n, index, along);
    }
  }
  const [x, y, z] = [0, 1, 2].map((axis) => sums.map((sum) => sum[axis] / sum[3]));
  return { ...mesh, x, y, z };
}
