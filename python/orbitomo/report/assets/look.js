// The linked views of some scans: a map, a cut through it, a spectrum, and perhaps a theory's map.

const GUIDES = { frame: "#ffffff", line: "#ff9f43", region: "#ff6ba6", window: "#2a6fb5" };
const MAP_AXES = ["k_x (Å⁻¹)", "k_y (Å⁻¹)"];

const tidy = (momentum) => Number(momentum.toFixed(3));

class Look {
  // Overviews, each with its `values`, its `window`, its `centre` in Å⁻¹ and the `scale` of its axes.
  scans = [];
  rotation = 0;
  // The ends of the range of steps.
  steps = [0, 0];
  view = { scan: 0, dark: 0, bright: 1, log: false, symmetry: "1", difference: false, guides: true, half: false, line: [], region: [] };
  // Square `values` that reach from −`reach` to `reach` about the centre, and the `horizon`.
  theory = null;
  // A separated state: its `maps` stand in for the windows', and `curves` lie on the spectra.
  state = null;

  // `onChange` hears the name of what the user has changed.
  constructor(colours, onChange) {
    Object.assign(this, { colours, onChange });
    this.plots = Object.fromEntries(["map", "theory", "cut", "spectrum"].map((id) => [id, new Plot(byId(id), () => this.redraw())]));
    new ResizeObserver(() => this.redraw()).observe(byId("views"));
    for (const input of document.querySelectorAll("[data-look]")) {
      input.oninput = () => {
        this.view[input.id] = input.type === "checkbox" ? input.checked : input.type === "range" ? input.valueAsNumber : input.value;
        this.changed("view");
      };
    }
    byId("step").oninput = byId("step-count").oninput = () => {
      const { steps } = this.scan;
      const first = byId("step").valueAsNumber;
      const last = first + Math.max(Math.round(byId("step-count").valueAsNumber) || 1, 1) - 1;
      this.steps = [steps[first][0], steps[Math.min(last, steps.length - 1)][1]];
      this.changed("steps");
    };
    byId("energy").onchange = byId("width").onchange = () => {
      const [energy, width] = [byId("energy").valueAsNumber, byId("width").valueAsNumber];
      if (energy + width) this.setWindow(energy - width / 2, energy + width / 2);
      this.redraw();
    };
  }

  get scan() {
    return this.scans[Math.min(this.view.scan, this.scans.length - 1)];
  }

  get energy() {
    const [first, last] = entriesIn(this.scan.kinetic, this.scan.window);
    return this.state?.maps.get(this.scan)?.energy ?? (this.scan.kinetic[first] + this.scan.kinetic[last]) / 2;
  }

  changed(what) {
    this.onChange(what);
    this.redraw();
  }

  redraw() {
    this.request ||= requestAnimationFrame(() => this.draw());
  }

  // That of the scan on view. The others move along, so that all hold the same state.
  setWindow(from, to) {
    const { window: before, kinetic, spacing, merging } = this.scan;
    const half = Math.max(Math.abs(to - from), spacing * merging[1]) / 2;
    const middle = Math.min(Math.max((from + to) / 2, kinetic[0]), kinetic.at(-1));
    for (const scan of this.scans.filter((one) => one.spectra)) {
      const own = middle + (scan.window[0] + scan.window[1] - before[0] - before[1]) / 2;
      scan.window = [own - half, own + half].map((end) => Number(end.toFixed(5)));
    }
    this.changed("window");
  }

  setCentre(centre) {
    const before = this.scan.centre;
    for (const scan of this.scans) scan.centre = scan.centre.map((at, n) => tidy(at + centre[n] - before[n]));
    this.changed("centre");
  }

  draw() {
    cancelAnimationFrame(this.request);
    this.request = 0;
    const { scan, view, theory } = this;
    const parts = { data: scan, spectra: scan?.spectra, theory, beside: theory && !(scan && view.half) };
    for (const [name, isThere] of Object.entries(parts)) byId("look").classList.toggle(`with-${name}`, Boolean(isThere));
    this.showControls();
    this.shown = {};
    if (scan) {
      const isDifference = view.difference && Number.isFinite(scan.axis?.zero);
      this.mixture = mixtureOf(scan, this.steps, isDifference);
      this.isSigned = scan.isSigned || isDifference;
      this.operations = operationsOf(view.symmetry, scan.centre, this.rotation);
      this.drawMap();
    }
    if (parts.spectra) this.drawCut();
    if (parts.spectra) this.drawSpectrum();
    if (parts.beside) this.drawTheory();
    byId("look").dispatchEvent(new Event("drawn"));
  }

  showControls() {
    const { scan, scans, view } = this;
    byId("scan").max = scans.length - 1;
    byId("scan").parentElement.hidden = scans.length < 2;
    for (const input of document.querySelectorAll("[data-look]")) input[input.type === "checkbox" ? "checked" : "value"] = view[input.id];
    byId("steps").hidden = !scan?.axis;
    if (!scan) return;
    const photon = scan.photon ? `hν = ${brief(scan.photon)} eV` : "";
    byId("scan-photon").textContent = scan.photon ? `${brief(scan.photon)} eV` : `scan ${scans.indexOf(scan) + 1}`;
    const energy = scan.momentum && `${brief(this.energy)} eV kinetic`;
    byId("scan-name").textContent = [this.state?.name, scan.label, !scan.label.includes("hν") && photon, energy].filter(Boolean).join(" · ");
    const [low, high] = scan.window;
    for (const [id, value] of [["energy", (low + high) / 2], ["width", high - low]]) showNumber(id, value, 3);
    if (!scan.axis) return;
    const [first, last] = stepsIn(scan, this.steps);
    Object.assign(byId("step"), { max: scan.steps.length - 1, value: first });
    showNumber("step-count", last - first + 1, 0);
    byId("step-axis").textContent = scan.axis.name;
    byId("step-name").textContent = `${[...new Set([scan.steps[first][0], scan.steps[last][1]].map((at) => brief(at)))].join(" to ")} ${scan.axis.unit}`;
    byId("difference").parentElement.hidden = scan.axis.zero === null;
  }

  drawMap() {
    const { scan, view } = this;
    const plot = this.plots.map;
    const factor = scan.scale * (scan.inAngles ? Math.sqrt(this.energy / scan.inAngles) : 1);
    const scaled = ({ x, y }, by) => ({ x: x.map((k) => k * by), y: y.map((k) => k * by) });
    const state = this.state?.maps.get(scan);
    this.axes = scaled(scan, factor);
    const own = state ? { ...state, ...scaled(state, scan.scale) } : { ...this.axes, values: windowMap(scan, this.mixture) };
    const field = (this.shown.map = symmetrised(own, this.operations));
    this.ranges = [edges(this.axes.x), edges(this.axes.y)];
    if (!view.line.length) this.placeGuides(field);
    if (!plot.begin(...this.ranges, { isSquare: true, background: this.colours.unmeasured })) return;
    const scale = new ColourScale(this.colours, field.values, view, this.isSigned);
    plot.paintField(field, scale);
    if (this.theory && view.half) this.paintTheory(plot, scan.centre, true);
    if (view.guides) this.drawGuides(plot);
    plot.finish(...MAP_AXES, scale);
  }

  // Through the brightest lobe.
  placeGuides({ x, y, values }) {
    const peak = brightestOf(values);
    const pixel = Math.max(values.findLastIndex((value) => Math.abs(value) === peak), 0);
    const lobe = [x[Math.floor(pixel / y.length)], y[pixel % y.length]];
    const middle = this.ranges.map(([low, high]) => (low + high) / 2);
    const reach = 0.45 * Math.min(...this.ranges.map(([low, high]) => high - low));
    const angle = Math.atan2(lobe[1] - middle[1], lobe[0] - middle[0]);
    this.view.line = [-reach, reach].flatMap((way) => [middle[0] + way * Math.cos(angle), middle[1] + way * Math.sin(angle)]).map(tidy);
    this.view.region = [...lobe, reach / 7].map(tidy);
  }

  drawGuides(plot) {
    const { scan, view } = this;
    const { centre } = scan;
    const colour = this.isSigned ? PLOT.ink : GUIDES.frame;
    const along = (degrees, length) => [Math.cos, Math.sin].map((part, n) => centre[n] + length * part((degrees * Math.PI) / 180));
    const arm = 0.33 * Math.min(...this.ranges.map(([low, high]) => high - low));
    if (scan.momentum) plot.circle(centre, scan.momentum * Math.sqrt(this.energy), "#8a93a0", { width: 1, dash: [5, 4] });
    for (const turn of [0, 90]) plot.line([-arm, arm].map((way) => along(this.rotation + turn, way)), `${colour}88`, { width: 1 });
    plot.handle({ at: centre, title: "Drag to set the centre", move: (point) => this.setCentre(point) }, colour);
    const turnTo = ([x, y]) => {
      this.rotation = Math.round((Math.atan2(y - centre[1], x - centre[0]) * 1800) / Math.PI) / 10;
      this.changed("rotation");
    };
    plot.handle({ at: along(this.rotation, arm), title: "Drag to set the rotation", cursor: "grab", move: turnTo }, colour);
    if (!scan.spectra) return;
    const setter = (name, place, values) => (point, start) => {
      const numbers = values(point, start).map(tidy);
      view[name].splice(place, numbers.length, ...numbers);
      this.changed("view");
    };
    const ends = [view.line.slice(0, 2), view.line.slice(2)];
    plot.line(ends, GUIDES.line);
    ends.forEach((at, n) => plot.handle({ at, title: "Drag the end of the cut", move: setter("line", 2 * n, (point) => point) }, GUIDES.line));
    const [x, y, radius] = view.region;
    const fromMiddle = (point) => Math.hypot(point[0] - x, point[1] - y);
    const shifted = (numbers) => (point, start) => numbers.map((at, n) => at + point[n % 2] - start[n % 2]);
    plot.circle([x, y], radius, GUIDES.region);
    const rim = [x + radius * Math.SQRT1_2, y - radius * Math.SQRT1_2];
    plot.handle({ at: rim, title: "Drag to resize the region", cursor: "nwse-resize", move: setter("region", 2, (point) => [fromMiddle(point)]) }, GUIDES.region);
    const isOnLine = (point) => plot.apart(ends[0], point) + plot.apart(point, ends[1]) - plot.apart(...ends) < 0.5;
    plot.grips.push(
      { covers: (point) => fromMiddle(point) < radius, title: "Drag the region", move: setter("region", 0, shifted([x, y])) },
      { covers: isOnLine, title: "Drag the cut", move: setter("line", 0, shifted([...view.line])) },
    );
  }

  // Only its own picture is drawn again, unless the layout changes.
  setTheory(theory) {
    const wasThere = this.theory;
    this.theory = theory;
    if (!wasThere || !theory || this.request) return this.draw();
    if (this.scan && this.view.half) this.drawMap();
    else this.drawTheory();
    byId("look").dispatchEvent(new Event("drawn"));
  }

  drawTheory() {
    const { scan, theory } = this;
    const plot = this.plots.theory;
    const ranges = scan ? this.ranges : [0, 1].map(() => [-theory.reach, theory.reach]);
    if (!plot.begin(...ranges, { isSquare: true, background: this.colours.unmeasured })) return;
    plot.finish(...MAP_AXES, this.paintTheory(plot, scan?.centre ?? [0, 0], false));
  }

  // Smoothly, up to the horizon; for a `half`, on one side of the turned x axis.
  paintTheory(plot, [cx, cy], half) {
    const { values, reach, horizon, isSigned } = this.theory;
    const side = Math.sqrt(values.length);
    const scale = new ColourScale(this.colours, values, { ...this.view, dark: 0 }, isSigned);
    const [cos, sin] = [Math.cos, Math.sin].map((part) => part((this.rotation * Math.PI) / 180));
    plot.paint((xs, ys) => (column, row) => {
      const [x, y] = [xs[column] - cx, ys[row] - cy];
      const [u, v] = [((x / reach + 1) * (side - 1)) / 2, ((y / reach + 1) * (side - 1)) / 2];
      if (x * x + y * y > horizon ** 2 || (half && y * cos > x * sin) || Math.min(u, v) < 0 || Math.max(u, v) >= side - 1) return 0;
      const [at, a, b] = [Math.floor(u) * side + Math.floor(v), u % 1, v % 1];
      return scale.colour((1 - a) * ((1 - b) * values[at] + b * values[at + 1]) + a * ((1 - b) * values[at + side] + b * values[at + side + 1]));
    });
    return scale;
  }

  drawCut() {
    const { scan, axes, view } = this;
    const plot = this.plots.cut;
    const [x0, y0, x1, y1] = view.line;
    const pixel = (axes.x.at(-1) - axes.x[0]) / (axes.x.length - 1);
    const length = Math.max(Math.hypot(x1 - x0, y1 - y0), pixel);
    const [ux, uy] = [(x1 - x0) / length, (y1 - y0) / length];
    // Distances count from the point of the line that is nearest to the centre.
    const start = (x0 - scan.centre[0]) * ux + (y0 - scan.centre[1]) * uy;
    const ways = Array.from({ length: Math.min(Math.ceil(length / pixel), 400) + 1 }, (_, n) => n * pixel);
    const lists = ways.map((way) => [-pixel, 0, pixel].flatMap((aside) =>
      equivalents(axes, this.operations, [x0 + way * ux - aside * uy, y0 + way * uy + aside * ux])));
    const field = (this.shown.cut = { x: ways.map((way) => start + way), y: scan.kinetic, values: spectraOf(scan, this.mixture, lists) });
    if (!plot.begin(edges(field.x), edges(field.y), { background: this.colours.unmeasured })) return;
    const scale = new ColourScale(this.colours, field.values, view, this.isSigned);
    plot.paintField(field, scale);
    for (const end of scan.window) plot.line(plot.xRange.map((x) => [x, end]), this.isSigned ? PLOT.ink : "#ffffffcc", { width: 1, dash: [4, 3] });
    this.gripWindow(plot, 1);
    plot.finish("k along the line (Å⁻¹)", this.energyLabel, scale);
  }

  drawSpectrum() {
    const { scan, axes, view } = this;
    const plot = this.plots.spectrum;
    const [cx, cy, radius] = view.region;
    const inside = axes.x.flatMap((x, i) =>
      Math.abs(x - cx) > radius ? [] : axes.y.flatMap((y, j) => (Math.hypot(x - cx, y - cy) <= radius ? [i * axes.y.length + j] : [])));
    const region = spectraOf(scan, this.mixture, [inside.length ? inside : equivalents(axes, [() => [cx, cy]], [])]);
    const whole = wholeSpectrum(scan, this.mixture);
    this.shown.spectrum = { energy: scan.kinetic, whole, region };
    const known = [...whole, ...region].filter(Number.isFinite);
    const high = Math.max(...known, 0) * 1.06 || 1;
    const height = view.log && !this.isSigned ? (value) => Math.log10(Math.max(value, high / 1e3)) : (value) => value;
    const range = [height(Math.min(...known, 0) * 1.06), height(high)];
    if (!plot.begin(edges(scan.kinetic), range, { bar: 14 })) return;
    const curve = (energies, values) => energies.map((energy, n) => [energy, height(values[n])]);
    const [from, to] = scan.window;
    const floor = Math.max(range[0], height(0));
    plot.line([[from, range[0]], [from, range[1]], [to, range[1]], [to, range[0]]], `${GUIDES.window}99`, { width: 1, fill: `${GUIDES.window}1f` });
    plot.line([[scan.kinetic[0], floor], ...curve(scan.kinetic, whole), [scan.kinetic.at(-1), floor]], null, { fill: "#1c24301a" });
    plot.line(curve(scan.kinetic, whole), PLOT.ink);
    plot.line(curve(scan.kinetic, region), GUIDES.region);
    // A fit's curves have the scale of the measured one, so that scale is matched to the page's.
    const fitted = this.state?.curves.get(scan);
    for (const [n, peak] of (fitted?.peaks ?? []).entries()) {
      const unit = whole[entriesIn(scan.kinetic, [fitted.at, fitted.at])[0]];
      plot.line(curve(fitted.energy, peak.map((value) => value * unit)), GUIDES.window, n === this.state.index ? { width: 2.5 } : { width: 1, dash: [4, 3] });
    }
    this.gripWindow(plot, 0);
    plot.finish(this.energyLabel, height(10) === 1 ? "log₁₀ counts per pixel" : "Counts per pixel");
  }

  get energyLabel() {
    return this.scan.momentum ? "Kinetic energy (eV)" : "E − E_F (eV)";
  }

  // Inside the window a drag moves it, on an edge it resizes it, and elsewhere it makes a new one.
  gripWindow(plot, axis) {
    const [low, high] = this.scan.window;
    const pixels = (point, end) => plot.apart(point, point.with(axis, end));
    const isWide = pixels([low, low], high) > 14;
    const cursor = axis ? "ns-resize" : "ew-resize";
    const edge = (own, other) => ({ cursor, covers: (point) => isWide && pixels(point, own) < 4, move: (point) => this.setWindow(point[axis], other) });
    plot.grips.push(edge(low, high), edge(high, low), {
      title: "Drag the window",
      covers: (point) => (point[axis] > low && point[axis] < high) || pixels(point, (low + high) / 2) < 7,
      move: (point, start) => this.setWindow(low + point[axis] - start[axis], high + point[axis] - start[axis]),
    }, {
      title: "Drag across a peak to choose the window", cursor: "crosshair", covers: () => true,
      move: (point, start) => this.setWindow(start[axis], point[axis]),
    });
  }
}
