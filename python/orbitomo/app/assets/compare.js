// The light, the molecule with its ladder and its layer, and the theory's map that follows them.

const FLAT = { euler: [0, 0, 0], domains: 1, mirror_domains: false };

const compare = {
  light: {},
  levels: [],
  // Whether a fit finds the layer, whatever the sliders say.
  findsLayer: false,
  view: { level: "", scattering: 0, kinetic: 30, sample: FLAT },

  // The experiment may give each map its own.
  get lightOnView() {
    const index = Math.max(files.fitted.indexOf(look.scan), 0);
    return Object.fromEntries(Object.entries(this.light).map(([key, value]) => [key, Array.isArray(value) ? value[index] ?? value[0] : value]));
  },

  async choose(name, charge) {
    byId("theory-source").textContent = name && "Computing its levels…";
    try {
      ({ levels: this.levels, source: this.source } = await call("choose_molecule", { name, charge }));
      Object.assign(this, { name, charge });
      byId("messages").querySelector(".failure")?.remove();
    } catch (error) {
      tell(error);
    }
    byId("molecule").value = this.name ?? "";
    byId("charge").value = this.charge ?? "";
    byId("theory-source").textContent = this.source ?? "";
    this.showLadder();
    if (!bench.isOpening) this.setLayer({});
    const homo = this.levels.find((level) => level.name === "HOMO") ?? this.levels.find((level) => level.is_occupied);
    this.pick((this.levels.find((level) => level.name === this.view.level) ?? homo)?.name ?? "", true);
  },

  // The rungs lie apart by their energies, within reason.
  showLadder() {
    byId("ladder").replaceChildren(...this.levels.map((level, n) => {
      const row = make("label", { className: `${level.is_occupied ? "" : "empty"} ${level.kind === "π" ? "" : "other"}` },
        make("input", { type: "radio", name: "level", value: level.name, onchange: () => this.pick(level.name) }),
        make("span", { className: "rungs" }, ...Array.from({ length: level.orbitals }, () => make("i"))),
        level.name,
        make("span", { className: "energy" }, `${level.energy.toFixed(2).replace("-", "−")} eV`));
      row.style.marginTop = `${n && Math.min(10 * (this.levels[n - 1].energy - level.energy), 14)}px`;
      return row;
    }));
  },

  pick(name, scrolls = false) {
    this.view.level = name;
    const input = [...byId("ladder").querySelectorAll("input")].find((one) => one.value === name);
    if (input) input.checked = true;
    bench.changed("view");
    if (input && scrolls) byId("ladder").scrollTop = input.parentElement.offsetTop - byId("ladder").clientHeight / 2 + 10;
    fit.showOrbital();
  },

  setLayer(keys) {
    const sample = (this.view.sample = { ...this.view.sample, ...keys });
    // Without a sample, a fit also tries the molecule along the other axis.
    const isGiven = this.name && JSON.stringify(sample) !== JSON.stringify(FLAT);
    changes.add("reconstruct", { sample: this.name && this.findsLayer ? "auto" : isGiven ? sample : null });
    bench.changed("layer");
  },

  setLight(keys) {
    changes.add("light", keys);
    this.light = Object.fromEntries(Object.entries({ ...this.light, ...keys }).filter(([, value]) => value !== null));
    bench.changed("light");
  },

  show() {
    const { sample, scattering, kinetic } = this.view;
    const light = this.lightOnView;
    const wrapped = (angle) => ((((angle + 180) % 360) + 360) % 360) - 180;
    const shown = (angle) => (Math.abs(angle) > 180 ? wrapped(angle) : angle);
    byId("polarisation").value = light.polarisation ?? "";
    byId("polarisation").options[0].text = look.scan?.isLit ? "as in the file" : "not given";
    byId("lit").hidden = !light.polarisation;
    byId("layer").hidden = !this.levels.length;
    byId("light-azimuth").disabled = light.polarisation === "toroidal";
    byId("scattering").disabled = !(light.polarisation || look.scan?.isLit);
    showSlider("incidence", Number(light.incidence ?? 0), "°");
    showSlider("light-azimuth", shown(Number(light.azimuth ?? 0)), "°");
    showSlider("azimuth", shown(-sample.euler[2]), "°");
    showSlider("tilt", sample.euler[1], "°");
    showSlider("domains", sample.domains);
    showSlider("scattering", scattering);
    showSlider("kinetic", kinetic, " eV");
    byId("mirror").checked = sample.mirror_domains;
    byId("find-layer").checked = this.findsLayer;
  },

  // Asks for the theory's map if anything that it depends on has changed.
  follow: latest(async () => {
    const { scan } = look;
    const { level, sample, scattering, kinetic } = compare.view;
    // In steps, so that a drag of the centre seldom needs a new map.
    const farthest = () => Math.max(...look.ranges.flatMap((ends, n) => ends.map((end) => Math.abs(end - scan.centre[n]))));
    const asked = {
      level, sample, scattering, light: compare.lightOnView, rotation: scan ? look.rotation : 0,
      scan: scan ? [scan.entry.number, scan.index] : null,
      energy: scan ? Number(look.energy.toFixed(1)) : kinetic,
      reach: scan && look.ranges ? Math.ceil(4.1 * farthest()) / 4 : null,
    };
    const key = JSON.stringify([asked, compare.name, compare.charge]);
    if (key === compare.followed) return;
    compare.followed = key;
    const map = level && compare.levels.length ? await call("level_map", asked) : null;
    const finalState = scattering && !byId("scattering").disabled ? "scattered" : "plane wave";
    byId("theory-name").textContent = [compare.name, level, !scan && `${kinetic} eV`, finalState].filter(Boolean).join(" · ");
    look.setTheory(map && { ...map, values: Float32Array.from(map.values) });
  }),
};

byId("molecule").onchange = byId("charge").onchange = () =>
  compare.choose(byId("molecule").value.trim(), byId("charge").value ? byId("charge").valueAsNumber : null);
byId("polarisation").onchange = ({ target: { value } }) => compare.setLight(value
  ? { polarisation: value, incidence: compare.light.incidence ?? 60 }
  : Object.fromEntries(Object.keys(compare.light).map((key) => [key, null])));
byId("mirror").onchange = ({ target }) => compare.setLayer({ mirror_domains: target.checked });
byId("find-layer").onchange = ({ target }) => {
  compare.findsLayer = target.checked;
  compare.setLayer({});
};
for (const [id, set] of Object.entries({
  incidence: (value) => compare.setLight({ incidence: value }),
  "light-azimuth": (value) => compare.setLight({ azimuth: value }),
  azimuth: (value) => compare.setLayer({ euler: compare.view.sample.euler.with(2, 0 - value) }),
  tilt: (value) => compare.setLayer({ euler: compare.view.sample.euler.with(1, value) }),
  domains: (value) => compare.setLayer({ domains: value }),
  scattering: (value) => bench.changed("theory", (compare.view.scattering = value)),
  kinetic: (value) => bench.changed("theory", (compare.view.kinetic = value)),
})) {
  byId(id).oninput = ({ target }) => set(target.valueAsNumber);
}
