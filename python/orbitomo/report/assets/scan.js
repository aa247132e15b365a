// The window is kept as kinetic energies less each scan's offset, so it holds one state in all.

const view = { scan: 0, step: 0, window: null, centre: null };

// The first and the last slice of a scan that lie in the window; or else the nearest.
function slicesOf({ kinetic, offset }) {
  const [low, high] = view.window.map((end) => end + offset);
  const inside = kinetic.flatMap((energy, n) => (energy >= low && energy <= high ? [n] : []));
  if (inside.length) return [inside[0], inside.at(-1)];
  const distances = kinetic.map((energy) => Math.abs(energy - (low + high) / 2));
  const nearest = distances.indexOf(Math.min(...distances));
  return [nearest, nearest];
}

function flags() {
  // One width serves all files, so it is that of the scan on view, about each one's middle.
  const ends = data.scans.map((scan) => {
    const [first, last] = slicesOf(scan);
    return [scan.stored[first][0], scan.stored[last][1]];
  });
  const [from, to] = ends[view.scan];
  const fixed = (value) => String(Number(value.toFixed(5)));
  const width = Math.abs(to - from) + data.scans[view.scan].step;
  const words = ["--energy", ...ends.map(([a, b]) => fixed((a + b) / 2)), "--width", fixed(width)];
  if (data.select) {
    const [first, last] = data.steps[view.step];
    words.push("--select", `${data.select}=${first}${last === first ? "" : `:${last}`}`);
  }
  if (view.centre) words.push("--centre", ...view.centre.map(fixed));
  return words.join(" ");
}

async function draw() {
  const scan = data.scans[view.scan];
  const [first, last] = slicesOf(scan);
  // Without a horizon the kinetic energies are not known, and the axis is the file's own.
  const energies = data.momentum ? scan.kinetic : scan.stored.map(([a, b]) => (a + b) / 2);
  const half = (energies.at(-1) - energies[0]) / Math.max(energies.length - 1, 1) / 2;
  const curve = { x: energies, y: scan.spectra[view.step], mode: "lines+markers", marker: { size: 4 }, hoverinfo: "none", line: { color: "#1c2430" } };
  const spectrum = layout(data.momentum ? "Kinetic energy (eV)" : "Energy in the file (eV)", "Sum over the map", {
    dragmode: "select",
    selectdirection: "h",
    selections: [],
    shapes: [band(energies[first] - half, energies[last] + half)],
  });
  spectrum.xaxis.fixedrange = false;
  spectrum.yaxis.rangemode = "tozero";

  const energy = (scan.kinetic[first] + scan.kinetic[last]) / 2;
  const scale = scan.inAngles ? Math.sqrt(energy / scan.inAngles) : 1;
  const [x, y] = [scan.images.x, scan.images.y].map((axis) => axis.map((k) => k * scale));
  const start = view.step * energies.length;
  const image = heatmap(x, y, summed(scan.images, start + first, start + last), data.colours);
  const [kx, ky] = view.centre ?? scan.centre;
  const radius = data.momentum * Math.sqrt(energy);
  const line = { color: "#e0701a", width: 2, dash: "dash" };
  const horizon = { type: "circle", x0: kx - radius, x1: kx + radius, y0: ky - radius, y1: ky + radius, line };
  const centre = { x: [kx], y: [ky], mode: "markers", hoverinfo: "skip", marker: { symbol: "cross-thin", size: 16, line: { color: line.color, width: 2 } } };
  const map = imageLayout({ x, y }, "k<sub>x</sub> (Å⁻¹)", "k<sub>y</sub> (Å⁻¹)", { shapes: radius ? [horizon] : [] });

  element("scan-name").textContent = scan.label + (scan.photon && !scan.label.includes("hν") ? `, hν = ${short(scan.photon)} eV` : "");
  if (data.axis) {
    const ends = [...new Set(data.steps[view.step].map((value) => short(value)))];
    element("step-name").textContent = `${ends.join(" to ")} ${data.axis.unit}`;
  }
  element("flags").textContent = flags();
  element("copy").textContent = "Copy the flags";
  await Plotly.react("spectrum", [curve], spectrum, QUIET);
  await Plotly.react("map", [image, centre], map, QUIET);
}

function choose(range) {
  const { kinetic, stored, offset } = data.scans[view.scan];
  const sign = Math.sign(stored.at(-1)[1] - stored[0][0]);
  const asKinetic = (at) => (data.momentum ? at : kinetic[0] + sign * (at - (stored[0][0] + stored[0][1]) / 2));
  view.window = range.map((at) => asKinetic(at) - offset).sort((a, b) => a - b);
  draw();
}

// The slices around the highest one that have three quarters of its electrons.
function firstWindow({ spectra: [sums], kinetic, offset }) {
  const top = Math.max(...sums);
  let first = sums.indexOf(top);
  let last = first;
  while (sums[first - 1] > 0.75 * top) first--;
  while (sums[last + 1] > 0.75 * top) last++;
  return [kinetic[first] - offset - 1e-3, kinetic[last] - offset + 1e-3];
}

async function copy() {
  getSelection().selectAllChildren(element("flags"));
  const copied = await navigator.clipboard?.writeText(flags()).then(() => true, () => false);
  element("copy").textContent = copied || document.execCommand("copy") ? "Copied" : "Press Ctrl-C";
}

view.window = firstWindow(data.scans[0]);
draw().then(() => {
  element("spectrum").on("plotly_selected", (chosen) => chosen?.range && choose(chosen.range.x));
  element("spectrum").on("plotly_click", ({ points: [{ x }] }) => choose([x, x]));
  element("map").on("plotly_click", ({ points: [{ x, y }] }) => {
    view.centre = [x, y];
    draw();
  });
  for (const name of ["scan", "step"]) {
    element(name).oninput = ({ target }) => {
      view[name] = target.valueAsNumber;
      draw();
    };
  }
  element("copy").onclick = copy;
  document.body.classList.add("drawn");
});
