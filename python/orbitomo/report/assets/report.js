// Draws the page from the top down, and marks the body "drawn" at the end.

const data = JSON.parse(byId("drawings").textContent);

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
