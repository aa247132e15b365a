// The list of files, their scans in the views, and the form for what a file does not say.

const files = {
  entries: [],
  // The readings whose form has opened by itself.
  asked: new Set(),

  get fitted() {
    return look.scans.filter(({ entry }) => entry.isUsed && !entry.isWaiting);
  },

  // Takes the server's list, but keeps what the page has of a file that was not read again.
  async update(entries) {
    const joined = [];
    for (const [n, entry] of entries.entries()) {
      const known = this.entries.find((one) => one.number === entry.number && one.readings === entry.readings);
      if (known) {
        entries[n] = Object.assign(known, { isWaiting: entry.isWaiting, options: entry.options });
        continue;
      }
      for (const [index, scan] of entry.scans.entries()) {
        const values = new Float32Array(await call("values", { entry: entry.number, scan: index }));
        Object.assign(scan, { entry, index, values, centre: look.scan?.centre ?? [0, 0], scale: 1 });
      }
      joined.push(entry);
    }
    const [before, shown] = [this.fitted, look.scan];
    this.entries = entries;
    const scans = entries.flatMap((entry) => entry.scans);
    look.scans = scans.every((scan) => scan.photon) ? scans.toSorted((a, b) => a.photon - b.photon) : scans;
    const newest = joined.findLast((entry) => entry.scans.length)?.scans[0];
    if (!bench.isOpening) look.view.scan = Math.max(look.scans.indexOf(newest ?? shown), 0);
    look.steps = entries.find((entry) => entry.selected)?.selected ?? look.steps;
    this.ask();
    return before.length !== this.fitted.length || this.fitted.some((scan) => !before.includes(scan));
  },

  // A folder may hold anything, so there only a file that names what it lacks opens the form.
  ask() {
    const editing = this.entries.find((entry) => entry.number === this.editing?.number);
    if (editing !== this.editing) this.edit(editing?.error ? editing : undefined);
    const key = (entry) => `${entry.number} ${entry.readings}`;
    const failed = this.entries.filter((entry) => entry.error && !this.asked.has(key(entry)));
    for (const entry of failed) this.asked.add(key(entry));
    if (!this.editing) this.edit(failed.find((entry) => !bench.isWatching || entry.missing.length));
  },

  show() {
    const rows = this.entries.map((entry) => {
      const photons = entry.scans.map((scan) => scan.photon);
      const summary = photons.length > 1 ? `${photons.length} energies` : photons[0] ? `${brief(photons[0])} eV` : "edit";
      const status = entry.isWaiting ? "reading…" : entry.missing.length ? "incomplete" : entry.error ? "unreadable" : summary;
      const use = make("input", { type: "checkbox", checked: entry.isUsed && !entry.error, disabled: Boolean(entry.error), title: "Whether fits use it" });
      use.onchange = () => {
        changes.add("entries", { [entry.number]: { isUsed: (entry.isUsed = use.checked) } });
        bench.changed("files");
      };
      const view = () => {
        look.view.scan = look.scans.indexOf(entry.scans[0]);
        look.changed("view");
      };
      const edit = () => bench.refresh().then(() => this.edit(entry));
      return make("li", { className: entry.error ? "failed" : "", entry }, use,
        make("button", { className: "name", title: entry.name, onclick: entry.scans.length ? view : edit }, entry.name),
        make("button", { className: "status", title: entry.error || "Say how to read it", onclick: edit }, status));
    });
    byId("files").replaceChildren(...rows);
  },

  edit(entry) {
    this.editing = entry;
    byId("form").hidden = !entry;
    if (!entry) return;
    byId("form-name").textContent = entry.name;
    say("form-error", entry.error.replaceAll("`", ""));
    const asText = (value) => (value?.constructor === Object
      ? Object.entries(value).map(([axis, at]) => `${axis}=${asText(at)}`).join("; ")
      : [value ?? []].flat().join(" "));
    this.fields ??= [...document.querySelectorAll(".field")];
    for (const field of this.fields) {
      const { key } = field.dataset;
      field.querySelector("input").value = asText(entry.options[key]);
      byId(entry.missing.includes(key) || key in entry.options ? "asked" : "other-keys").append(field);
    }
  },

  async upload(chosen) {
    for (const file of chosen) {
      const answer = await call("upload", file, { query: { name: file.name } }).catch(tell);
      if (answer?.holds === "molecule") await compare.choose(file.name, null);
    }
    await bench.refresh();
  },
};

byId("form").onsubmit = async (event) => {
  event.preventDefault();
  const form = Object.fromEntries(new FormData(byId("form")));
  await call("calibrate", { entry: files.editing.number, form }).then(bench.refresh, (error) => say("form-error", error.message.replaceAll("`", "")));
};
byId("form-close").onclick = () => files.edit(undefined);
byId("add").onclick = () => byId("chooser").click();
byId("chooser").onchange = ({ target }) => files.upload([...target.files]).then(() => (target.value = ""));
document.ondragover = (event) => event.preventDefault();
document.ondrop = (event) => {
  event.preventDefault();
  files.upload([...event.dataTransfer.files]);
};
