// Running a fit, and showing what it finds.

const OUTDATED = "The settings have changed since this fit.";

// The report's views, which need plotly. They load once the first picture stands.
function reportViews() {
  return (reportViews.loading ??= new Promise((onload, onerror) =>
    document.head.append(make("script", { src: addressOf("plotly.js"), onload, onerror }))).then(() => import(addressOf("views.js"))));
}

async function* eventsOf(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = ""; ;) {
    const { done, value } = await reader.read();
    if (done) return;
    const lines = (rest + value).split("\n");
    rest = lines.pop();
    yield* lines.map((line) => JSON.parse(line));
  }
}

const fit = {
  // `last` is the kind of the last fit, which is repeated when a scan joins or the page opens.
  view: { last: "", state: 0 },
  isSeparated: false,
  // What the last fit drew, and of which scans.
  drawings: null,
  scans: [],

  async run(kind) {
    this.running?.abort();
    const running = (this.running = new AbortController());
    const [scans, edits] = [files.fitted, bench.edits];
    say("failure", "");
    byId("running").hidden = false;
    byId("progress").removeAttribute("value");
    try {
      await changes.send();
      const response = await post("fit", { kind, state: this.view.state }, { signal: running.signal });
      for await (const event of eventsOf(response)) {
        if (event.error) throw new Error(event.error);
        if ("progress" in event) byId("progress").value = event.progress;
        else this.show(kind, event, scans, edits);
      }
      return true;
    } catch (error) {
      if (!running.signal.aborted) say("failure", error.message.replaceAll("`", ""));
      return false;
    } finally {
      if (this.running === running) {
        byId("running").hidden = true;
        // A draft that no verdict followed gives way to the last result.
        if (this.drawings !== this.judged?.drawings) this.draw(this.judged?.drawings, this.judged?.scans, OUTDATED);
      }
    }
  },

  show(kind, event, scans, edits) {
    if (event.advice) {
      byId("advice").replaceChildren(...event.advice.map((line) => make("p", {}, line)));
      byId("advice").hidden = false;
    } else if (event.states) {
      this.showStates(event, scans);
    } else if (event.isDraft) {
      this.draw(event.drawings, scans, "A draft, from the last fit. Its verdict follows.");
    } else {
      // The server has escaped all text in it.
      byId("outcome").innerHTML = event.html;
      byId("advice").hidden = true;
      Object.assign(byId("report"), { href: addressOf("report", { of: kind }), hidden: false });
      this.judged = { drawings: event.drawings, scans };
      this.view.last = kind;
      this.draw(event.drawings, scans, edits === bench.edits ? "" : OUTDATED);
      if (bench.isOpening) return;
      if (compare.findsLayer) compare.view.sample = event.sample;
      compare.pick(event.level || compare.view.level, true);
    }
  },

  draw(drawings, scans, remark) {
    Object.assign(this, { drawings, scans });
    say("outdated", remark);
    this.showMap();
    this.showOrbital();
  },

  showStates({ html, states, curves }, scans) {
    byId("states").innerHTML = html;
    const byScan = (items) => new Map(scans.map((scan, n) => [scan, items[n]]));
    const choose = (index) => {
      const maps = states[index].map((map) => ({ ...map, values: Float32Array.from(map.values, (value) => value ?? NaN) }));
      look.state = { index, name: `state ${index + 1}`, maps: byScan(maps), curves: byScan(curves) };
      this.view.state = index;
      look.changed("view");
    };
    const inputs = [...byId("states").querySelectorAll("input")];
    inputs.forEach((input, index) => (input.onchange = () => bench.changed("state", choose(index))));
    inputs[Math.min(this.view.state, inputs.length - 1)].checked = true;
    choose(inputs.findIndex((input) => input.checked));
  },

  async separate() {
    const spectra = look.scans.filter((scan) => scan.spectra);
    for (const scan of byId("in-window").checked ? [] : spectra) scan.window = edges(scan.kinetic);
    look.changed("window");
    const peaks = Number(byId("peaks").value) || "auto";
    this.setPeaks(peaks);
    if (!(await this.run("separate"))) this.setPeaks(null);
  },

  // Null goes back to the sum over the window.
  setPeaks(peaks) {
    this.isSeparated = peaks !== null;
    changes.add("spectra", { peaks, ...(peaks ? {} : { line_shape: null }) });
    look.state = null;
    byId("states").replaceChildren();
  },

  async repeat() {
    if (this.isSeparated && !(await this.run("separate"))) return;
    if (this.view.last) await this.run(this.view.last);
  },

  // The one on view, if the fit had it.
  showMap: latest(async () => {
    const { drawings, scans } = fit;
    byId("residual").hidden = !drawings;
    const index = drawings && Math.min(Math.max(scans.indexOf(look.scan), 0), drawings.maps.length - 1);
    if (!drawings || fit.mapOnView === drawings.maps[index]) return;
    fit.mapOnView = drawings.maps[index];
    await (await reportViews()).showMap(drawings, index);
    byId("residual").dispatchEvent(new Event("drawn"));
  }),

  // The fit's, or else the chosen level's.
  showOrbital: latest(async () => {
    const { level } = compare.view;
    const found = fit.drawings?.orbitals.length ? fit.drawings : null;
    const subject = found ?? (level && JSON.stringify([compare.name, compare.charge, level]));
    byId("orbital").hidden = !subject;
    if (!subject || subject === fit.orbitalOnView) return;
    fit.orbitalOnView = subject;
    const [views, drawings] = await Promise.all([reportViews(), found ?? call("level_orbital", { level })]);
    byId("orbital-name").textContent = found ? "The orbital from the maps" : `The theory's ${level}`;
    await views.showOrbital(drawings);
    byId("orbital").dispatchEvent(new Event("drawn"));
  }),
};

byId("identify").onclick = () => fit.run("identify");
byId("reconstruct").onclick = () => fit.run("reconstruct");
byId("separate").onclick = () => fit.separate();
byId("cancel").onclick = () => fit.running.abort();
