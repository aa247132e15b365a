// Starts the page, and passes each change on to the parts that depend on it.

const look = new Look(COLOURS, (what) => bench.changed(what));

const bench = {
  // Until the files that it was opened on are read, and their fit is repeated.
  isOpening: true,
  // How often anything has changed that a fit depends on.
  edits: 0,
  warnings: 0,

  changed(what) {
    const { fitted, entries } = files;
    const forEach = (keys) => changes.add("entries", Object.fromEntries(entries.map((entry) => [entry.number, keys(entry)])));
    if (what === "window") forEach((entry) => ({ windows: entry.scans.map((scan) => scan.window) }));
    if (what === "steps") forEach((entry) => (entry.selected ? { selected: (entry.selected = look.steps) } : {}));
    if (what === "rotation") changes.add("prepare", { rotation: look.rotation });
    if (what === "centre") {
      const centres = (fitted.length ? fitted : look.scans).map((scan) => scan.centre.map((at) => Number((at / scan.scale).toFixed(4))));
      changes.add("prepare", { centre: new Set(centres.map(String)).size > 1 ? centres : centres[0] });
    }
    const isOfData = ["window", "steps", "files"].includes(what) || look.view.difference !== this.difference;
    if (isOfData && fit.isSeparated) fit.setPeaks(null);
    if (isOfData || (!["view", "theory"].includes(what) && !(what === "layer" && compare.findsLayer && this.foundLayer))) {
      this.edits++;
      if (fit.drawings) say("outdated", OUTDATED);
    }
    Object.assign(this, { difference: look.view.difference, foundLayer: compare.findsLayer && compare.name });
    changes.add("view", { ...look.view, ...compare.view, ...fit.view });
    this.show();
    // The server computes the theory's map while the page draws the others.
    compare.follow();
    if (!["layer", "light", "theory"].includes(what)) look.redraw();
  },

  show() {
    const { scan } = look;
    const isReading = files.entries.some((entry) => entry.isWaiting);
    compare.show();
    for (const row of byId("files").children) row.classList.toggle("current", row.entry === scan?.entry);
    byId("frame").hidden = !scan;
    byId("simulator").hidden = Boolean(scan);
    byId("identify").disabled = byId("reconstruct").disabled = !files.fitted.length;
    byId("separate").disabled = byId("separating").hidden = !files.fitted.some((one) => one.spectra);
    byId("empty-words").textContent = isReading ? "Reading…"
      : `${this.isWatching ? "Each scan in the folder will appear here once it is written" : "Drop a scan here"}. Choose a molecule to simulate its maps.`;
    byId("no-fit").textContent = scan ? "Set the window, the centre and the light. Then fit: the verdict and the orbital appear here." : "";
    if (!scan) return;
    showNumber("centre-x", scan.centre[0], 3);
    showNumber("centre-y", scan.centre[1], 3);
    showNumber("rotation", look.rotation, 1);
  },

  // The library turns each "auto", and each axis in pixels, into numbers.
  async takeFrame() {
    const { fitted } = files;
    if (!fitted.length) return;
    await changes.send();
    const { centres, scales, rotation } = await call("frame");
    for (const scan of look.scans) {
      const index = Math.max(fitted.indexOf(scan), 0);
      const scale = scales[index] ?? scales[0];
      if (scale !== scan.scale && scan === look.scan && !this.hasGuides) look.view.line = [];
      Object.assign(scan, { scale, centre: (centres[index] ?? centres[0]).map((at) => at * scale) });
    }
    look.rotation = rotation;
    look.draw();
  },

  async find(what) {
    changes.add("prepare", { [what]: "auto" });
    await this.takeFrame().catch(tell);
    if (what === "centre") look.setCentre(look.scan.centre);
    else look.changed(what, (look.rotation = Number(look.rotation.toFixed(1))));
  },

  refresh: latest(async () => {
    await changes.send();
    const state = await call("state");
    bench.version = state.version;
    const haveChanged = await files.update(state.entries);
    files.show();
    for (const option of byId("molecules").querySelectorAll(".file")) option.remove();
    byId("molecules").prepend(...state.molecules.map((name) => make("option", { className: "file" }, name)));
    look.draw();
    if (!haveChanged) return;
    await bench.takeFrame().catch(tell);
    if (!bench.isOpening) fit.repeat();
  }),

  async listen() {
    const { version, warnings } = await call("news");
    warnings.slice(this.warnings).forEach(tell);
    this.warnings = warnings.length;
    if (version !== this.version) await this.refresh();
  },

  // Of a stored view, what has the kind of value that the page expects.
  restore(state) {
    for (const own of [look.view, compare.view, fit.view]) {
      for (const key of Object.keys(own)) if (state.view[key]?.constructor === own[key].constructor) own[key] = state.view[key];
    }
    const [first, ...others] = [state.sample ?? []].flat();
    compare.findsLayer = typeof first === "string" || Boolean(first && !others.length && !first.euler);
    if (first && !compare.findsLayer) compare.view.sample = others.length ? { ...first, others } : first;
    compare.view.sample = { ...FLAT, ...compare.view.sample };
    compare.light = state.light;
    fit.isSeparated = Object.keys(state.spectra).length > 0;
    if (Number.isInteger(state.spectra.peaks)) byId("peaks").value = state.spectra.peaks;
    Object.assign(this, { isWatching: state.isWatching, difference: look.view.difference, hasGuides: look.view.line.length > 0 });
    this.foundLayer = compare.findsLayer && state.molecule;
    byId("title").textContent = state.title;
    byId("watching").hidden = !state.isWatching;
    document.title = `${state.title || "Simulator"} · orbitomo`;
  },

  async open() {
    const pause = (time) => new Promise((resume) => setTimeout(resume, time));
    const state = await call("state");
    this.restore(state);
    for (await this.listen(); files.entries.some((entry) => !entry.readings); await this.listen()) await pause(30);
    await pause(0);
    if (state.molecule) await compare.choose(state.molecule, state.charge);
    await fit.repeat();
    this.isOpening = false;
    document.body.classList.add("drawn");
    for (;;) await this.listen().then(() => pause(300), (error) => pause(3000, tell(error)));
  },
};

byId("look").addEventListener("drawn", () => {
  bench.show();
  compare.follow();
  fit.showMap();
});
byId("centre-x").onchange = byId("centre-y").onchange = () => look.setCentre(["x", "y"].map((axis) => byId(`centre-${axis}`).valueAsNumber || 0));
byId("rotation").onchange = ({ target }) => look.changed("rotation", (look.rotation = target.valueAsNumber || 0));
byId("find-centre").onclick = () => bench.find("centre");
byId("find-rotation").onclick = () => bench.find("rotation");
bench.open().catch(tell);
