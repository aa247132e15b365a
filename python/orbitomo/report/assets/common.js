// What all pages with scripts need.

const byId = (id) => document.getElementById(id);

// A slider fires faster than a picture can be drawn: draw only its latest value.
function follow(slider, draw) {
  let request;
  slider.oninput = () => {
    cancelAnimationFrame(request);
    request = requestAnimationFrame(draw);
  };
}

// Unless the user is typing in that field.
function showNumber(id, value, digits) {
  if (document.activeElement !== byId(id)) byId(id).value = Number(value.toFixed(digits));
}

// A few hot pixels must not darken a whole picture.
function brightestOf(values) {
  const stride = 2 * Math.floor(values.length / 40000) + 1;
  const sizes = values.filter((value, n) => n % stride === 0 && value).map(Math.abs).sort();
  return sizes[Math.floor(0.999 * sizes.length)] ?? 1;
}
