// What all pages with controls need.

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
