// The page of `inspect --page`: the views, and the flags that cut what they show.

const moved = new Set();
const look = new Look(data.colours, (what) => moved.add(what));

function flags() {
  const fixed = (value) => String(Number(value.toFixed(5)));
  const ends = (scan) => entriesIn(scan.kinetic, scan.window).map((slice, end) => scan.slices[slice][end]);
  // One width serves all files, so it is that of the scan on view, about each one's middle.
  const [from, to] = ends(look.scan);
  const middles = look.scans.map(ends).map(([a, b]) => fixed((a + b) / 2));
  const words = ["--energy", ...middles, "--width", fixed(Math.abs(to - from) + look.scan.spacing)];
  if (data.select) words.push("--select", `${data.select}=${[...new Set(look.steps)].join(":")}`);
  if (moved.has("centre")) words.push("--centre", ...look.scan.centre.map(fixed));
  if (moved.has("rotation")) words.push("--rotation", look.rotation);
  return words.join(" ");
}

byId("copy").onclick = async () => {
  getSelection().selectAllChildren(byId("flags"));
  const copied = await navigator.clipboard?.writeText(flags()).then(() => true, () => false);
  byId("copy").textContent = copied || document.execCommand("copy") ? "Copied" : "Press Ctrl-C";
};
byId("look").addEventListener("drawn", () => {
  byId("flags").textContent = flags();
  byId("copy").textContent = "Copy the flags";
  document.body.classList.add("drawn");
});
look.scans = data.scans.map((scan) => ({ ...scan, values: unpacked(scan.images), scale: 1 }));
look.steps = look.scan.steps[0].slice(0, 2);
look.draw();
