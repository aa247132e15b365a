// Drawing packed images with plotly.

{% for name in ("common", "fields", "packing") %}
{% include name ~ ".js" %}

{% endfor %}
const QUIET = { displayModeBar: false, responsive: true };
const MAP_LABELS = ["k<sub>x</sub> (Å⁻¹)", "k<sub>y</sub> (Å⁻¹)"];
const short = (value) => String(Number(value.toPrecision(5)));
// plotly reads tags in its titles, and a file's own words have none.
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");

// Number `n` of some packed images.
function heatmap(images, n, colours, signed = false) {
  const { x, y } = images;
  const size = x.length * y.length;
  const values = (images.values ??= unpacked(images)).subarray(n * size, (n + 1) * size);
  const zmax = brightestOf(values);
  return {
    type: "heatmap", x, y, z: rows({ axes: [x, y], values }), zmin: signed ? -zmax : 0, zmax,
    colorscale: colourStops(colours), showscale: false, hoverinfo: "none",
  };
}

function layout(right, up, more = {}) {
  const axis = (text) => ({ title: { text, standoff: 6 }, zeroline: false, automargin: true, fixedrange: true, exponentformat: "power" });
  return { margin: { l: 50, r: 10, t: 10, b: 45 }, showlegend: false, xaxis: axis(right), yaxis: axis(up), ...more };
}

function imageLayout({ x, y }, right, up) {
  const own = layout(right, up, { plot_bgcolor: data.colours.unmeasured });
  Object.assign(own.xaxis, { range: extent(x), constrain: "domain", showgrid: false });
  Object.assign(own.yaxis, { range: extent(y), constrain: "domain", showgrid: false, scaleanchor: "x" });
  return own;
}

function band(x0, x1) {
  return { type: "rect", x0, x1, yref: "paper", y0: 0, y1: 1, fillcolor: "#2a6fb5", opacity: 0.18, line: { width: 0 }, layer: "below" };
}
