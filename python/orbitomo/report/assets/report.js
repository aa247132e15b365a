// Draws the page from the top down, and marks the body "drawn" at the end.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("drawings").textContent);

// A slider fires faster than a picture can be drawn: draw only its latest value.
function follow(slider, draw) {
  let request;
  slider.oninput = () => {
    cancelAnimationFrame(request);
    request = requestAnimationFrame(draw);
  };
}

async function drawAll() {
  const volumes = data.orbitals.map(unpack);
  const { scores, convergence } = data.search;
  const pictures = [
    () => drawScenes(volumes),
    ...[2, 1, 0].map((across) => () => drawSlice(volumes[0], across)),
    ...data.maps.map((pair, index) => () => drawMap(pair, index)),
    ...data.momentum.map((cut, index) => () => drawMomentum(cut, index)),
    () => drawScores(scores),
    () => convergence.length && drawConvergence(convergence),
  ];
  for (const draw of pictures) {
    // The page stays responsive in between, and one failed picture does not cost the others.
    await new Promise((resume) => setTimeout(resume)).then(draw).catch(console.error);
  }
  document.body.classList.add("drawn");
}

drawAll();
