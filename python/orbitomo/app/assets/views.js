// The report's views of an orbital and of a map beside its model. They need plotly, and so load late.

let data;

{% for name in ("common", "fields", "surface", "scene", "panels") %}
{% include name ~ ".js" %}

{% endfor %}
export async function showOrbital(drawings) {
  data = drawings;
  await drawScenes(drawings.orbitals.map(unpack));
  // A verdict above it takes some of its room.
  const plot = byId("isosurface");
  if (plot.layout && plot.firstChild.firstChild.clientHeight !== plot.clientHeight) await Plotly.Plots.resize(plot);
}

export function showMap(drawings, index) {
  data = drawings;
  return drawMap(drawings.maps[index], 0);
}
