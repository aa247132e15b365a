// One slider chooses the window for all states.

async function drawState(state, n, window) {
  const section = byId(`state-${n}`);
  const part = (name) => section.querySelector(`.${name}`);
  const own = state.windows[window];
  const { values: x, label } = data.axis;
  const half = Math.min(...x.slice(1).map((value, i) => value - x[i]), x.at(-1) - x[0] || 1) / 2;
  const [first, last] = data.windows[window];
  const marker = { color: state.colour };
  const points = (y, array) => ({ x, y, mode: "markers", marker, error_y: { ...marker, array, width: 0 }, hoverinfo: "x+y" });
  const chart = (name, traces, up, range) => {
    const own = layout(plain(label), up, { shapes: [band(first - half, last + half)] });
    own.xaxis.range = [x[0] - half, x.at(-1) + half];
    own.yaxis.range = range;
    return Plotly.react(`${name}-${n}`, traces, own, QUIET);
  };
  const curves = [points(state.population, state.uncertainty)];
  if (state.curve) curves.push({ x, y: state.curve, mode: "lines", line: { ...marker, width: 1 }, hoverinfo: "skip" });
  await chart("population", curves, data.relative ? "Electrons, less those before" : "Electrons");
  // With a margin in eV, a peak that stands still looks still.
  const seen = state.energies.filter(Number.isFinite);
  const range = seen.length ? [Math.min(...seen) - 0.05, Math.max(...seen) + 0.05] : undefined;
  await chart("peak", [points(state.energies, state.energy_uncertainties)], "Kinetic energy (eV)", range);

  section.className = `card ${own?.verdict ?? "empty"}`;
  part("verdict").textContent = own ? `${own.title}.` : "";
  part("cube").textContent = own ? "orbital.cube" : "";
  part("facts").textContent = "Too few electrons for an orbital in this window.";
  if (!own) return;
  const name = own.name ? `Nearest to the ${own.name}. ` : "";
  part("facts").textContent = `${name}E = ${own.change.toFixed(2)} from the strongest window.`;
  part("cube").href = `${own.folder}/orbital.cube`;
  part("height").textContent = `at z = ${own.height.toFixed(2)} Å`;
  part("energy").textContent = `at ${own.energy.toFixed(2)} eV`;
  const item = (textContent) => Object.assign(document.createElement("li"), { textContent });
  part("reasons").replaceChildren(...own.reasons.map(item));
  const { orbital, map } = own;
  const atoms = { x: own.atoms.map(([a]) => a), y: own.atoms.map(([, b]) => b), mode: "markers", marker: { color: "black", size: 4 }, hoverinfo: "skip" };
  const layer = heatmap(orbital, 0, data.colours.signed, true);
  await Plotly.react(`orbital-${n}`, [layer, atoms], imageLayout(orbital, "x (Å)", "y (Å)"), QUIET);
  const image = heatmap(map, 0, data.colours.intensity);
  await Plotly.react(`map-${n}`, [image], imageLayout(map, ...MAP_LABELS), QUIET);
}

function draw() {
  const window = byId("window").valueAsNumber;
  const ends = [...new Set(data.windows[window].map((value) => short(value)))];
  byId("window-name").textContent = `${ends.join(" to ")} ${data.axis.unit}`;
  return Promise.all(data.states.map((state, n) => drawState(state, n, window)));
}

byId("window").oninput = draw;
draw().then(() => document.body.classList.add("drawn"));
