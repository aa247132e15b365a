// The report's views of an orbital and of a map beside its model. They need plotly, and so load late.

let data;

{% for name in ("controls", "fields", "surface", "scene", "panels") %}
{% include name ~ ".js" %}

{% endfor %}
export function showOrbital(drawings) {
  data = drawings;
  return drawScenes(drawings.orbitals.map(unpack));
}

export function showMap(drawings, index) {
  data = drawings;
  return drawMap(drawings.maps[index], 0);
}
