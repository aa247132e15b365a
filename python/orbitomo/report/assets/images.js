// Drawing packed images with plotly.

{% include "packing.js" %}

const QUIET = { displayModeBar: false, responsive: true };
const element = (id) => document.getElementById(id);
const short = (value, digits = 5) => String(Number(value.toPrecision(digits)));
// plotly reads tags in its titles, and a file's own words have none.
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");

// The sum of some images as plotly wants it: x to the right, y upwards, null for no value.
function summed(images, first = 0, last = first) {
  const { x, y } = images;
  const values = (images.values ??= unpacked(images));
  const rows = y.map(() => x.map(() => null));
  for (let n = first, at = first * x.length * y.length; n <= last; n++) {
    for (let i = 0; i < x.length; i++) {
      for (let j = 0; j < y.length; j++, at++) {
        if (!Number.isNaN(values[at])) rows[j][i] += values[at];
      }
    }
  }
  return rows;
}

// A few hot pixels must not darken a whole map.
function brightest(rows) {
  const sizes = Float64Array.from(rows.flat().filter(Boolean), Math.abs).sort();
  return sizes[Math.floor(0.999 * sizes.length)] ?? 1;
}

function heatmap(x, y, z, colours, signed = false) {
  const zmax = brightest(z);
  const colorscale = colours.map((colour, n) => [n / (colours.length - 1), colour]);
  return { type: "heatmap", x, y, z, colorscale, zmin: signed ? -zmax : 0, zmax, showscale: false, hoverinfo: "none" };
}

function layout(right, up, more = {}) {
  const axis = (text) => ({ title: { text, standoff: 6 }, zeroline: false, automargin: true, fixedrange: true, exponentformat: "power" });
  return { margin: { l: 50, r: 10, t: 10, b: 45 }, showlegend: false, xaxis: axis(right), yaxis: axis(up), ...more };
}

function imageLayout({ x, y }, right, up, more = {}) {
  const own = layout(right, up, { plot_bgcolor: "#e4e6ea", ...more });
  const range = (axis) => {
    const half = (axis.at(-1) - axis[0]) / Math.max(axis.length - 1, 1) / 2;
    return [axis[0] - half, axis.at(-1) + half];
  };
  Object.assign(own.xaxis, { range: range(x), constrain: "domain", showgrid: false });
  Object.assign(own.yaxis, { range: range(y), constrain: "domain", showgrid: false, scaleanchor: "x" });
  return own;
}

function band(x0, x1) {
  return { type: "rect", x0, x1, yref: "paper", y0: 0, y1: 1, fillcolor: "#2a6fb5", opacity: 0.18, line: { width: 0 }, layer: "below" };
}
