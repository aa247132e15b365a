// Saving the analysis, and exporting what it shows.

// The picture and the numbers of each view.
function exportedViews() {
  const { map, cut, spectrum } = look.shown;
  const rowsOf = ({ x, y, values }) => x.flatMap((first, i) => y.map((second, j) => [first, second, values[i * y.length + j]]));
  const tables = { map: map && rowsOf(map), cut: cut && rowsOf(cut) };
  tables.spectrum = spectrum?.energy.map((energy, n) => [energy, spectrum.whole[n], spectrum.region[n]]);
  if (byId("theory").clientWidth) {
    const { values, reach, horizon } = look.theory;
    const axis = Array.from({ length: Math.sqrt(values.length) }, (_, n) => reach * ((2 * n) / (Math.sqrt(values.length) - 1) - 1));
    tables.theory = rowsOf({ x: axis, y: axis, values }).filter(([x, y]) => Math.hypot(x, y) <= horizon);
  }
  const shown = Object.entries(tables).filter(([, rows]) => rows);
  return Object.fromEntries(shown.map(([id, rows]) => [id, { rows, picture: byId(id).toDataURL().split(",")[1] }]));
}

const WRITERS = {
  save: {
    title: "Save the analysis", name: "analysis", more: () => ({}),
    words: "An experiment file. With it, orbitomo reconstruct gives the same result, and orbitomo open the same page.",
  },
  export: {
    title: "Export", name: "export", more: () => ({ views: exportedViews() }),
    words: "A folder with the last result and its report, figures for a paper, and each view as a picture and a table.",
  },
};

for (const [id, writer] of Object.entries(WRITERS)) {
  byId(id).onclick = () => {
    // The file that it was opened on is an input, and is never replaced.
    byId("name").value = `${writer.name}.toml` === byId("title").textContent ? `${writer.name}-2` : writer.name;
    byId("naming-title").textContent = writer.title;
    byId("naming-words").textContent = writer.words;
    byId("write").textContent = byId(id).textContent;
    say("naming-error", "");
    byId("naming").showModal();
    byId("naming").onsubmit = async (event) => {
      event.preventDefault();
      byId("write").disabled = true;
      try {
        await changes.send();
        const { path } = await call(id, { name: (writer.name = byId("name").value), ...writer.more() });
        byId("naming").close();
        tell(`Wrote ${path}`);
      } catch (error) {
        say("naming-error", error.message);
      }
      byId("write").disabled = false;
    };
  };
}
byId("naming-close").onclick = () => byId("naming").close();
