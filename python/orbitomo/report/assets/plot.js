// A picture with axes on a canvas, whose parts can be dragged. A `field` has `values[x, y]`.

const PLOT = { ink: "#1c2430", soft: "#566070", line: "#c3cad4", left: 46, top: 6, bottom: 38, bar: 50, reach: 10 };

const brief = (value, digits = 4) => String(Number(value.toPrecision(digits))).replace("-", "−").replace("e+", "e");

// From values to colours. `dark` and `bright` are where the scale begins and ends, as parts of the peak.
class ColourScale {
  static DECADES = 2.5;

  constructor(colours, values, { dark, bright, log }, isSigned) {
    const peak = brightestOf(values);
    Object.assign(this, { log, isSigned, high: bright * peak, low: isSigned ? 0 : dark * bright * peak });
    this.stops = isSigned ? colours.signed : colours.intensity;
    const parts = this.stops.map((hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16)));
    const bytes = Array.from({ length: 256 }, (_, level) => {
      const place = (level / 256) * (parts.length - 1);
      const [from, to] = parts.slice(Math.floor(place));
      return [...from.map((part, n) => part + (place % 1) * (to[n] - part)), 255];
    });
    this.table = new Uint32Array(Uint8ClampedArray.from(bytes.flat()).buffer);
  }

  // As the four bytes of a pixel. No value is transparent.
  colour(value) {
    if (Number.isNaN(value)) return 0;
    let share = ((this.isSigned ? Math.abs(value) : value) - this.low) / (this.high - this.low);
    if (this.log) share = 1 + Math.log10(Math.max(share, 1e-9)) / ColourScale.DECADES;
    share = Math.min(Math.max(share, 0), 1);
    return this.table[Math.round(255 * (this.isSigned ? 0.5 + (Math.sign(value) * share) / 2 : share))];
  }
}

class Plot {
  // Each grip has a `title`, and `move(point, start)`. It lies `at` a point, or says what it `covers`.
  grips = [];

  constructor(canvas, onMove) {
    Object.assign(this, { canvas, pen: canvas.getContext("2d") });
    let held = null;
    canvas.onpointerdown = (event) => {
      const start = this.pointAt(event);
      const grip = this.gripAt(start);
      held = grip && { grip, start };
      if (held) canvas.setPointerCapture(event.pointerId);
    };
    canvas.onpointermove = (event) => {
      const point = this.pointAt(event);
      const grip = held?.grip ?? this.gripAt(point);
      canvas.style.cursor = grip ? (grip.cursor ?? "move") : "";
      canvas.title = grip?.title ?? "";
      if (!held) return;
      grip.move(point, held.start);
      onMove();
    };
    canvas.onpointerup = canvas.onpointercancel = () => (held = null);
  }

  // Clears it, and lays out these ranges. False if it has no room.
  begin(xRange, yRange, { isSquare = false, bar = PLOT.bar, background = "white" } = {}) {
    const { canvas, pen } = this;
    const [outerWidth, outerHeight] = [canvas.clientWidth, canvas.clientHeight];
    let [width, height] = [outerWidth - PLOT.left - bar, outerHeight - PLOT.top - PLOT.bottom];
    if (Math.min(width, height) < 20) return false;
    const aspect = (yRange[1] - yRange[0]) / (xRange[1] - xRange[0]);
    if (isSquare) [width, height] = [Math.min(width, height / aspect), Math.min(height, width * aspect)].map(Math.round);
    const left = Math.round((outerWidth - width + PLOT.left - bar) / 2);
    const top = Math.round((outerHeight - height + PLOT.top - PLOT.bottom) / 2);
    Object.assign(this, { xRange, yRange, left, top, width, height, grips: [] });
    [canvas.width, canvas.height] = [outerWidth, outerHeight].map((side) => side * devicePixelRatio);
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.fillStyle = "white";
    pen.fillRect(0, 0, outerWidth, outerHeight);
    pen.save();
    pen.rect(left, top, width, height);
    pen.clip();
    pen.fillStyle = background;
    pen.fill();
    return true;
  }

  onScreen([x, y]) {
    const share = (at, [low, high]) => (at - low) / (high - low);
    return [this.left + share(x, this.xRange) * this.width, this.top + (1 - share(y, this.yRange)) * this.height];
  }

  fromScreen([x, y]) {
    const at = (share, [low, high]) => low + Math.min(Math.max(share, 0), 1) * (high - low);
    return [at((x - this.left) / this.width, this.xRange), at(1 - (y - this.top) / this.height, this.yRange)];
  }

  pointAt({ offsetX, offsetY }) {
    return this.xRange ? this.fromScreen([offsetX, offsetY]) : [0, 0];
  }

  // In pixels of the screen.
  apart(one, other) {
    const [[a, b], [c, d]] = [this.onScreen(one), this.onScreen(other)];
    return Math.hypot(a - c, b - d);
  }

  gripAt(point) {
    return this.grips.find((grip) => (grip.at ? this.apart(grip.at, point) < PLOT.reach : grip.covers(point)));
  }

  // `colourFor(xs, ys)` gives the function from a column and a row of the screen to a colour.
  paint(colourFor) {
    const { left, top, width, height } = this;
    const xs = Array.from({ length: width }, (_, n) => this.fromScreen([left + n + 0.5, 0])[0]);
    const ys = Array.from({ length: height }, (_, n) => this.fromScreen([0, top + n + 0.5])[1]);
    const [picture, colourAt] = [new ImageData(width, height), colourFor(xs, ys)];
    const words = new Uint32Array(picture.data.buffer);
    for (let row = 0; row < height; row++) {
      for (let column = 0; column < width; column++) words[row * width + column] = colourAt(column, row);
    }
    const sheet = new OffscreenCanvas(width, height);
    sheet.getContext("2d").putImageData(picture, 0, 0);
    this.pen.drawImage(sheet, left, top);
  }

  // Each pixel of a field in one colour.
  paintField({ x, y, values }, scale) {
    this.paint((xs, ys) => {
      const [columns, rows] = [xs.map((at) => pixelAt(x, at)), ys.map((at) => pixelAt(y, at))];
      const colours = new Uint32Array(values.length).map((_, n) => scale.colour(values[n]));
      return (i, j) => (columns[i] < 0 || rows[j] < 0 ? 0 : colours[columns[i] * y.length + rows[j]]);
    });
  }

  line(points, colour, { width = 1.5, dash = [], fill = null } = {}) {
    const { pen } = this;
    pen.beginPath();
    for (const point of points.filter(([, y]) => !Number.isNaN(y))) pen.lineTo(...this.onScreen(point));
    Object.assign(pen, { strokeStyle: colour, fillStyle: fill, lineWidth: width, lineJoin: "round" });
    pen.setLineDash(dash);
    if (fill) pen.fill();
    if (colour) pen.stroke();
    pen.setLineDash([]);
  }

  circle([x, y], radius, colour, more) {
    const angles = Array.from({ length: 97 }, (_, n) => (n * Math.PI) / 48);
    this.line(angles.map((angle) => [x + radius * Math.cos(angle), y + radius * Math.sin(angle)]), colour, more);
  }

  // A dot that can be dragged.
  handle(grip, colour) {
    const { pen } = this;
    pen.beginPath();
    pen.arc(...this.onScreen(grip.at), 4, 0, 2 * Math.PI);
    Object.assign(pen, { fillStyle: colour, strokeStyle: "#1c2430aa", lineWidth: 1 });
    pen.fill();
    pen.stroke();
    this.grips.push(grip);
  }

  // The axes, and the colour bar of a `scale`. In a label, _ lowers the next letter.
  finish(xLabel, yLabel, scale) {
    const { pen, left, top, width, height } = this;
    pen.restore();
    Object.assign(pen, { strokeStyle: PLOT.line, lineWidth: 1, fillStyle: PLOT.soft, textBaseline: "middle" });
    pen.strokeRect(left - 0.5, top - 0.5, width + 1, height + 1);
    for (const tick of Plot.ticks(this.xRange, width / 55)) {
      const [x] = this.onScreen([tick, 0]);
      pen.fillRect(Math.round(x), top + height, 1, 4);
      this.write(brief(tick, 6), x, top + height + 13, 0.5);
    }
    for (const tick of Plot.ticks(this.yRange, height / 40)) {
      const [, y] = this.onScreen([0, tick]);
      pen.fillRect(left - 4, Math.round(y), 4, 1);
      this.write(Plot.compact(tick, 6), left - 6, y, 1);
    }
    if (scale) this.colourBar(scale);
    pen.fillStyle = PLOT.ink;
    this.write(xLabel, left + width / 2, top + height + 29, 0.5);
    pen.rotate(-Math.PI / 2);
    this.write(yLabel, -top - height / 2, left - 39, 0.5);
  }

  colourBar({ stops, low, high, isSigned, log }) {
    const { pen, top, height } = this;
    const at = this.left + this.width + 7;
    this.write(Plot.compact(high, 2), at + 11, top + 5, 0);
    this.write(Plot.compact(isSigned ? -high : low, 2), at + 11, top + height - 5, 0);
    if (log) this.write("log", at + 11, top + height / 2, 0);
    const gradient = pen.createLinearGradient(0, top + height, 0, top);
    stops.forEach((colour, n) => gradient.addColorStop(n / (stops.length - 1), colour));
    pen.fillStyle = gradient;
    pen.fillRect(at, top, 7, height);
  }

  // `anchor` is 0 for the left end, and 1 for the right.
  write(text, x, y, anchor) {
    const { pen } = this;
    const parts = text.split(/_(.)/);
    const font = (n) => (pen.font = `${n % 2 ? 9 : 11}px system-ui, sans-serif`);
    const widths = parts.map((part, n) => font(n) && pen.measureText(part).width);
    let at = x - anchor * widths.reduce((sum, own) => sum + own);
    parts.forEach((part, n) => {
      font(n);
      pen.fillText(part, at, y + 3 * (n % 2));
      at += widths[n];
    });
  }

  static compact(value, digits) {
    const size = Math.abs(value);
    if (size >= 1e9 || (size && size < 0.01)) return value.toExponential(0).replace("+", "").replaceAll("-", "−");
    const [unit, letter] = size >= 1e6 ? [1e6, "M"] : size >= 1e3 ? [1e3, "k"] : [1, ""];
    return brief(value / unit, digits) + letter;
  }

  // About `count` round values in a range.
  static ticks([low, high], count) {
    const rough = (high - low) / Math.max(count, 3);
    const decade = 10 ** Math.floor(Math.log10(rough));
    const step = decade * [1, 2, 5, 10].find((factor) => factor * decade >= 0.8 * rough);
    const first = Math.ceil(low / step);
    return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, n) => (first + n) * step);
  }
}
