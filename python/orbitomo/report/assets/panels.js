// The flat pictures: slices, maps, cuts through momentum space, and the search.

const INK = "#1c2430";
const LAYOUT = { font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: INK }, showlegend: false };
const CONFIG = {
  responsive: true, displaylogo: false, scrollZoom: false, modeBarButtons: [["toImage"]],
  toImageButtonOptions: { filename: "orbitomo", scale: 3, width: null, height: null },
};
const MARGIN = { l: 48, r: 8, t: 8, b: 42 };
const [SAVED_WIDTH, BAR_ROOM] = [600, 100]; // pixels: within the margins, and for a colour bar
const SAVE = {
  name: "save", title: "Save as PNG", icon: Plotly.Icons.camera,
  click: (plot) => Plotly.downloadImage(...plot.standalone()),
};

const lengthLabel = (axis) => `<i>${"xyz"[axis]}</i> (Å)`;
const momentumLabel = (axis) => `<i>k<sub>${"xyz"[axis]}</sub></i> (Å⁻¹)`;

const rounded = (value) => value.toFixed(2).replace("-", "−");

// A picture of values, with a button that saves it. `caption` heads the saved copy.
function drawImage(id, traces, layout, aspect, caption) {
  // Plotly writes the sizes that it finds into the layout, and the saved copy has others.
  const original = structuredClone(layout);
  byId(id).style.setProperty("--aspect", aspect);
  byId(id).style.setProperty("--margins", `${layout.margin.t + layout.margin.b}px`);
  byId(id).standalone = () => standalone(traces, original, aspect, caption, id);
  return Plotly.react(id, traces, layout, { ...CONFIG, modeBarButtons: [[SAVE]] });
}

// The page draws colour bars and captions beside a picture. A saved one needs them inside.
function standalone(traces, layout, aspect, caption, name) {
  const bars = traces.filter((trace) => trace.colorbar).length;
  const margin = { ...layout.margin, t: layout.margin.t + 30, r: BAR_ROOM * bars, autoexpand: false };
  const data = traces.map((trace) => ({ ...trace, showscale: Boolean(trace.colorbar) }));
  const size = { width: SAVED_WIDTH + margin.l + margin.r, height: SAVED_WIDTH * aspect + margin.t + margin.b };
  return [
    { data, layout: { ...layout, margin, title: { text: caption, font: { size: 14 } } } },
    { format: "png", filename: `orbitomo-${name}`, scale: 3, ...size },
  ];
}

// `place` counts the bars from the picture outwards.
function colourBar(text, place = 0, more = {}) {
  const x = 1.01 + (place * BAR_ROOM) / SAVED_WIDTH;
  return { colorbar: { title: { text, side: "right" }, thickness: 14, x, ypad: 0, ...more } };
}

// Fixed ranges leave a finger free to scroll the page.
function frame(label, more) {
  return {
    title: { text: label, standoff: 4 }, fixedrange: true, zeroline: false, showgrid: false,
    showline: true, mirror: true, linecolor: "#98a1ae", ticks: "outside", ticklen: 3, tickangle: 0,
    ...more,
  };
}

function image(field, colours, zmin, zmax, more) {
  return {
    type: "heatmap", x: field.axes[0], y: field.axes[1], z: rows(field), zmin, zmax,
    colorscale: colourStops(colours), showscale: false, hoverongaps: false,
    hovertemplate: "%{z:.3g} at (%{x:.2f}, %{y:.2f})<extra></extra>",
    ...more,
  };
}

function drawPlane(id, traces, [right, up], labels, caption) {
  return drawImage(id, traces, {
    ...LAYOUT, margin: MARGIN, dragmode: false,
    xaxis: frame(labels[0], { range: extent(right), constrain: "domain" }),
    yaxis: frame(labels[1], { range: extent(up), constrain: "domain", scaleanchor: "x" }),
  }, span(up) / span(right), caption);
}

// Beside the bar, the superscript would run into the ticks.
const PSI_BAR = colourBar("", 0, { title: { text: "ψ (Å<sup>−3/2</sup>)", side: "top" } });

function drawSlice(volume, across) {
  const { atoms, slices } = data.orbitals[0];
  const slider = byId(`slice-${across}-index`);
  const [right, up] = otherAxes(across);
  slider.max = volume.axes[across].length - 1;
  slider.value = slices[across];
  const dots = {
    x: atoms.map((atom) => atom[right + 1]), y: atoms.map((atom) => atom[up + 1]),
    mode: "markers", marker: { color: INK, size: 4 }, hoverinfo: "skip",
  };
  const uncertainty = across === 2 && data.uncertainty && unpack(data.uncertainty);
  function draw() {
    const plane = slice(volume, across, slider.valueAsNumber);
    const at = volume.axes[across][slider.value];
    byId(`slice-${across}-at`).textContent = `${rounded(at)} Å`;
    const labels = [right, up].map(lengthLabel);
    const caption = `<i>${"xyz"[across]}</i> = ${rounded(at)} Å`;
    const show = (id, field, colours, low, high, bar) =>
      drawPlane(id, [image(field, colours, low, high, { zsmooth: "best", ...bar }), dots], field.axes, labels, caption);
    return Promise.all([
      show(`slice-${across}`, plane, data.colours.signed, -volume.peak, volume.peak, PSI_BAR),
      uncertainty && show("uncertainty", sliceAt(uncertainty, at), data.colours.intensity, 0, uncertainty.peak,
        colourBar("Standard deviation / peak of ψ", 0, { tickformat: ".1%" })),
    ]);
  }
  follow(slider, draw);
  return draw();
}

// A few ticks on a small map, clear of its edges, where a neighbour's labels begin.
function ticks(axis) {
  const most = 0.41 * span(axis);
  const decade = 10 ** Math.floor(Math.log10(most));
  const step = decade * Math.floor(most / decade);
  const middle = (axis[0] + axis.at(-1)) / 2;
  return [-2, -1, 0, 1, 2]
    .map((n) => (Math.round(middle / step) + n) * step)
    .filter((tick) => Math.abs(tick - middle) <= 0.44 * span(axis));
}

function drawMap(pair, index) {
  const [measured, model] = [pair.measured, pair.model].map(unpack);
  const residual = { ...measured, values: measured.values.map((value, n) => value - model.values[n]) };
  const [kx, ky] = measured.axes;
  const scale = pair.isSigned ? [data.colours.signed, -1, 1] : [data.colours.intensity, 0, 1];
  const panels = [
    ["Data", image(measured, ...scale, colourBar("Intensity"))],
    ["Model", image(model, ...scale)],
    ["Residual", image(residual, data.colours.signed, -data.residualRange, data.residualRange, colourBar("Residual", 1))],
  ];
  const [width, gap] = [0.32, 0.02];
  const margin = { ...MARGIN, t: 22 };
  const layout = {
    ...LAYOUT, margin, dragmode: false, plot_bgcolor: data.colours.unmeasured, annotations: [],
  };
  const traces = panels.map(([name, trace], n) => {
    const suffix = n ? n + 1 : "";
    const [xaxis, yaxis] = [`x${suffix}`, `y${suffix}`];
    const domain = [n * (width + gap), Math.min(n * (width + gap) + width, 1)];
    layout[`xaxis${suffix}`] = frame(momentumLabel(0), {
      domain, range: extent(kx), constrain: "domain", anchor: yaxis, tickvals: ticks(kx),
    });
    layout[`yaxis${suffix}`] = frame(n ? "" : momentumLabel(1), {
      range: extent(ky), constrain: "domain", anchor: xaxis, scaleanchor: xaxis,
      tickvals: ticks(ky), showticklabels: !n, ticks: n ? "" : "outside",
    });
    layout.annotations.push({
      text: name, xref: `${xaxis} domain`, yref: `${yaxis} domain`, x: 0.5, y: 1,
      yanchor: "bottom", showarrow: false,
    });
    return { ...trace, xaxis, yaxis };
  });
  const caption = `Kinetic energy ${Number(pair.energy.toPrecision(4))} eV`;
  return drawImage(`map-${index}`, traces, layout, (width * span(ky)) / span(kx), caption);
}

function drawMomentum(cut, index) {
  const field = unpack(cut);
  const angles = Array.from({ length: 121 }, (_, n) => (n * Math.PI) / 60);
  const faintness = Math.min(0.45, 4 / data.radii.length);
  const shells = data.radii.filter((radius) => radius > Math.abs(cut.at)).map((radius) => {
    const inPlane = Math.sqrt(radius ** 2 - cut.at ** 2);
    return {
      x: angles.map((angle) => inPlane * Math.cos(angle)),
      y: angles.map((angle) => inPlane * Math.sin(angle)),
      mode: "lines", line: { color: INK, width: 0.7 }, opacity: faintness, hoverinfo: "skip",
    };
  });
  const picture = image(field, data.colours.signed, -1, 1, { zsmooth: "best", ...colourBar("Transform / its peak") });
  const labels = otherAxes(cut.across).map(momentumLabel);
  const caption = `<i>k<sub>${"xyz"[cut.across]}</sub></i> = ${rounded(cut.at)} Å⁻¹${cut.part && `, ${cut.part} part`}`;
  return drawPlane(`momentum-${index}`, [picture, ...shells], field.axes, labels, caption);
}

function drawChart(id, traces, labels, logarithmic) {
  const grid = { showgrid: true, gridcolor: "#eef0f4" };
  const scale = { type: logarithmic ? "log" : "linear", exponentformat: "power", minorloglabels: "none" };
  return Plotly.newPlot(id, traces, {
    ...LAYOUT, margin: { ...MARGIN, l: 62 }, dragmode: false,
    xaxis: frame(labels[0], { ...grid, exponentformat: "none" }),
    yaxis: frame(labels[1], { ...grid, ...scale, automargin: true }),
  }, CONFIG);
}

function drawScores(scores) {
  const marker = { color: data.colours.negative, size: 5 };
  const trace = { ...scores, mode: "markers", marker, hovertemplate: "%{y} at rank %{x}<extra></extra>" };
  const wide = scores.y[0] > 0 && scores.y.at(-1) > 100 * scores.y[0];
  return drawChart("scores", [trace], ["Starts, best first", "Score"], wide);
}

function drawConvergence(curves) {
  const traces = curves.map((curve, rank) => ({
    ...curve, mode: "lines", hovertemplate: "%{y} at iteration %{x}<extra></extra>",
    line: rank ? { color: "#9cc3e4", width: 1.2 } : { color: "#0d2f57", width: 2 },
  }));
  return drawChart("convergence", traces.reverse(), ["Iteration", "Change per iteration"], true);
}
