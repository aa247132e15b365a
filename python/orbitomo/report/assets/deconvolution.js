// One energy chooses the slice of all three maps.

const slider = byId("energy");
const x = data.energies;
const curves = data.curves.flatMap(({ name, colour, pdos, spread }) => {
  const edge = (sign) => ({ x, y: pdos.map((y, n) => y + sign * spread[n]), mode: "lines", line: { width: 0 }, hoverinfo: "skip", showlegend: false });
  return [edge(-1), { ...edge(1), fill: "tonexty", fillcolor: `${colour}40` }, { x, y: pdos, name: plain(name), mode: "lines", line: { color: colour } }];
});

async function draw() {
  const scan = data.scans[byId("scan").selectedIndex];
  const gaps = scan.energies.map((energy) => Math.abs(energy - slider.valueAsNumber));
  const n = gaps.indexOf(Math.min(...gaps));
  const energy = scan.energies[n];
  const half = Math.abs(scan.energies.at(-1) - scan.energies[0]) / (scan.energies.length - 1) / 2;
  byId("energy-name").textContent = `${energy.toFixed(2)} eV`;
  byId("command-energy").textContent = energy.toFixed(2);
  const plot = layout(data.label, "PDOS (1/eV)", { showlegend: true, hovermode: "x", shapes: [band(energy - half, energy + half)] });
  if (data.isBinding) plot.xaxis.autorange = "reversed";
  await Plotly.react("pdos", curves, plot, QUIET);

  const measured = heatmap(scan.data, n, data.colours.intensity);
  const reach = data.residualRange * measured.zmax;
  const images = {
    data: measured,
    model: { ...heatmap(scan.model, n, data.colours.intensity), zmax: measured.zmax },
    rest: { ...heatmap(scan.rest, n, data.colours.signed), zmin: -reach, zmax: reach },
  };
  byId("range").textContent = `to ±${Math.round(100 * data.residualRange)}% of the data's peak`;
  for (const [id, image] of Object.entries(images)) {
    await Plotly.react(id, [image], imageLayout(scan.data, ...MAP_LABELS), QUIET);
  }
}

Object.assign(slider, { min: Math.min(...x), max: Math.max(...x), value: data.start, oninput: draw });
if (data.isBinding) slider.dir = "rtl";
byId("scan").onchange = draw;
draw().then(() => {
  byId("pdos").on("plotly_click", ({ points }) => {
    slider.value = points[0].x;
    draw();
  });
  document.body.classList.add("drawn");
});
