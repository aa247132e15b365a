// The orbitals in 3D. These are the only WebGL pictures: a browser allows few of them.

const EYES = { oblique: [0.3, -1, 0.85], top: [0, -0.001, 1], side: [0, -1, 0], end: [1, 0, 0] };
const LABEL_ROOM = 70; // pixels beside the box
const LONGEST_BOND = { heavy: 1.85, hydrogen: 1.25 }; // Å

// Plotly gives the lamp's place after the projection, and perspective turns a far point round.
const lamp = (view) => ({ x: 1e4, y: 2e4, z: view === "oblique" ? 3e4 : -3e4 });

function lobes(volume, share, view) {
  return [[1, data.colours.positive], [-1, data.colours.negative]].map(([sign, color]) => ({
    type: "mesh3d",
    ...surface(volume, sign, share * volume.peak),
    color,
    hoverinfo: "skip",
    lighting: { ambient: 0.55, diffuse: 0.6, specular: 0.3, roughness: 0.4, fresnel: 0.1,
                vertexnormalsepsilon: 0, facenormalsepsilon: 0 },
    lightposition: lamp(view),
  })).filter((mesh) => mesh.i.length);
}

// A small picture has no axes, and thinner atoms.
const isBare = (plot) => plot.classList.contains("bare");

function skeleton(atoms, weight) {
  if (!atoms.length) return [];
  const bonded = (a, b) =>
    Math.hypot(a[1] - b[1], a[2] - b[2], a[3] - b[3]) <
    (Math.min(a[0], b[0]) === 1 ? LONGEST_BOND.hydrogen : LONGEST_BOND.heavy);
  const ends = atoms.flatMap((a, n) =>
    atoms.slice(0, n).filter((b) => bonded(a, b)).flatMap((b) => [a, b, null]));
  const trace = (points) => {
    const [x, y, z] = [1, 2, 3].map((axis) => points.map((point) => point && point[axis]));
    return { type: "scatter3d", x, y, z, hoverinfo: "skip" };
  };
  const marker = {
    size: atoms.map(([number]) => weight * (number === 1 ? 8 : 13)),
    color: atoms.map(([number]) => data.colours.atoms[number] ?? data.colours.otherAtoms),
    opacity: 1,
    line: { width: 0 },
  };
  return [
    { ...trace(ends), mode: "lines", line: { color: data.colours.bonds, width: 5 * weight } },
    { ...trace(atoms), mode: "markers", marker },
  ];
}

// The camera, and the size of the box at which it fits the picture. Along an axis the rays are
// parallel, so that each lobe lies over its ticks.
function viewpoint(plot, box, view) {
  const eye = EYES[view].map((part) => part / Math.hypot(...EYES[view]));
  const level = Math.hypot(eye[0], eye[1]);
  const right = [-eye[1] / level, eye[0] / level, 0];
  const up = [-eye[2] * right[1], eye[2] * right[0], level];
  const reach = (way) => way.reduce((sum, part, axis) => sum + (Math.abs(part) * box[axis]) / 2, 0);
  const room = isBare(plot) ? 0 : LABEL_ROOM;
  const halfHeight = Math.max(reach(up), (reach(right) * plot.clientHeight) / (plot.clientWidth - room));
  const parallel = view !== "oblique";
  const distance = room ? 2.8 * halfHeight + 0.7 * reach(eye) : 1.9 * halfHeight + 0.3 * reach(eye);
  // With parallel rays the picture spans −1 to 1, however far the eye is.
  const zoom = parallel ? (1 - (2 * room) / plot.clientHeight) / halfHeight : 1;
  const point = ([x, y, z]) => ({ x, y, z });
  return {
    aspectratio: point(box.map((side) => side * zoom)),
    camera: {
      eye: point(eye.map((part) => part * distance * zoom)), up: point([0, 0, 1]),
      center: point([0, 0, parallel || !room ? 0 : -0.13 * box[1]]), projection: { type: parallel ? "orthographic" : "perspective" },
    },
  };
}

async function drawScenes(volumes) {
  const plots = [...document.querySelectorAll(".scene")];
  if (!document.createElement("canvas").getContext("webgl")) {
    for (const plot of plots) {
      plot.className = "caveat";
      plot.textContent = "This picture needs WebGL, which the browser lacks. The slices show the orbital too.";
    }
    return;
  }
  const slider = byId("level");
  const atoms = data.orbitals.map((orbital) => skeleton(orbital.atoms, isBare(plots[0]) ? 0.55 : 1));
  const limits = [0, 1, 2].map((axis) => data.orbitals.flatMap((orbital) =>
    [...extent(orbital.axes[axis]), ...orbital.atoms.map((atom) => atom[axis + 1])]));
  const ranges = limits.map((ends) => [Math.min(...ends), Math.max(...ends)]);
  const sizes = ranges.map(([low, high]) => high - low);
  const box = sizes.map((size) => (2 * size) / Math.max(...sizes));
  const axis = (n) => ({
    title: { text: `${"xyz"[n]} (Å)` }, range: ranges[n], nticks: Math.round(3 + 3 * box[n]),
    showspikes: false, gridcolor: "#c9cfd8", zeroline: false, tickangle: 0, visible: !isBare(plots[0]),
  });
  let view = "oblique";
  const layouts = plots.map((plot) => ({
    ...LAYOUT,
    margin: { l: 0, r: 0, t: 0, b: 0 },
    scene: {
      xaxis: axis(0), yaxis: axis(1), zaxis: axis(2), dragmode: "turntable", hovermode: false,
      aspectmode: "manual", ...viewpoint(plot, box, view),
    },
  }));
  const config = { ...CONFIG, modeBarButtons: [["tableRotation", "zoom3d", "pan3d", "toImage"]] };

  function draw() {
    const share = slider.value / 100;
    const level = (share * volumes[0].peak).toPrecision(2);
    byId("level-value").innerHTML = `${slider.value}% of the peak, ±${level} Å<sup>−3/2</sup>`;
    return Promise.all(plots.map((plot, n) =>
      Plotly.react(plot, [...lobes(volumes[n], share, view), ...atoms[n]], layouts[n], config)));
  }
  await draw();
  follow(slider, draw);

  const turn = (plot, camera) => Plotly.update(plot, {}, { "scene.camera": camera });
  for (const button of document.querySelectorAll("[data-view]")) {
    button.onclick = () => {
      view = button.dataset.view;
      // An axis that points at the eye would pile its labels on one spot.
      const shown = EYES[view].map((part, n) => [`scene.${"xyz"[n]}axis.visible`, !isBare(plots[0]) && (view === "oblique" || Math.abs(part) < 1)]);
      for (const plot of plots) {
        const { camera, aspectratio } = viewpoint(plot, box, view);
        const layout = { "scene.camera": camera, "scene.aspectratio": aspectratio, ...Object.fromEntries(shown) };
        Plotly.update(plot, { lightposition: [lamp(view)] }, layout);
      }
    };
  }
  // Two orbitals can only be compared from the same side.
  for (const plot of plots) {
    plot.on("plotly_relayout", ({ "scene.camera": camera }) => {
      if (camera) plots.filter((other) => other !== plot).forEach((other) => turn(other, camera));
    });
  }
}
