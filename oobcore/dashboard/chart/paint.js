// Paints a figure of scattergeo traces as a shaded ball, with a pen for a canvas or for SVG.
// It needs neither WebGL nor Plotly. `layout.meta.globe` holds what Plotly has no word for.

const RAD = Math.PI / 180;
const DASHES = { dash: [7, 5], dot: [2, 4] };
// Colours from the middle of the disc to the limb, and the colour of the graticule.
const BODIES = {
  sun: { shades: [[0, "#fff8dc"], [0.55, "#ffeeb4"], [0.82, "#ffdc86"], [0.95, "#f9bf58"], [1, "#e9992f"]], ink: "110,70,10" },
  earth: { shades: [[0, "#eef6fc"], [0.7, "#dcebf7"], [0.93, "#bfd8ee"], [1, "#9dbfde"]], ink: "50,80,120" },
  plain: { shades: [[0, "#fbfcfe"], [0.65, "#eef1f6"], [0.92, "#d6dce7"], [1, "#b4bdcd"]], ink: "60,70,90" },
};

// Figures escape users' text for Plotly's HTML subset. A pen draws it as it was.
function unescaped(text) {
  return String(text).replaceAll("&lt;", "<").replaceAll("&gt;", ">").replaceAll("&amp;", "&");
}

// A spheroid looks like a sphere that is seen from another latitude, and then stretched.
function projection(view, area, [a, c] = [1, 1]) {
  const size = view.zoom * Math.max(1, Math.min(area.width, area.height) / 2 - 6); // a hidden box has no width
  const [up, out] = [a * Math.sin(view.lat * RAD), c * Math.cos(view.lat * RAD)];
  const stretch = Math.hypot(up, out);
  const [sinLat, cosLat, sinLon, cosLon] = [up / stretch, out / stretch, Math.sin(view.lon * RAD), Math.cos(view.lon * RAD)];
  return {
    x: area.left + area.width / 2, y: area.top + area.height / 2, rx: size * a, ry: size * stretch,
    // Rows of (right, up, towards the eye) on the unit sphere.
    turn(xyz) {
      const seen = new Float64Array(xyz.length);
      for (let k = 0; k < xyz.length; k += 3) {
        const front = xyz[k] * cosLon + xyz[k + 1] * sinLon;
        seen[k] = xyz[k + 1] * cosLon - xyz[k] * sinLon;
        seen[k + 1] = xyz[k + 2] * cosLat - front * sinLat;
        seen[k + 2] = xyz[k + 2] * sinLat + front * cosLat;
      }
      return seen;
    },
    moved(from, dx, dy, factor) {
      const degrees = 1 / RAD / Math.max(this.rx, this.ry);
      const within = (value, low, high) => Math.max(low, Math.min(high, value));
      return { lon: from.lon - dx * degrees, lat: within(from.lat + dy * degrees, -90, 90), zoom: within(from.zoom * factor, 0.5, 200) };
    },
    invert(x, y) {
      const [u, v] = [(x - this.x) / this.rx, (this.y - y) / this.ry];
      const w = Math.sqrt(1 - u * u - v * v);
      if (Number.isNaN(w)) return null;
      const lon = view.lon + Math.atan2(u, w * cosLat - v * sinLat) / RAD;
      return { lon: ((lon % 360) + 360) % 360, lat: Math.asin(v * cosLat + w * sinLat) / RAD };
    },
  };
}

const vectorCache = new WeakMap();
function vectors({ lon, lat, meta }) {
  if (!vectorCache.has(lon)) {
    const xyz = new Float64Array(3 * lon.length);
    for (let k = 0; k < lon.length; k++) {
      const radius = meta?.radius?.[k] ?? 1;
      const across = radius * Math.cos(lat[k] * RAD);
      xyz.set([across * Math.cos(lon[k] * RAD), across * Math.sin(lon[k] * RAD), radius * Math.sin(lat[k] * RAD)], 3 * k);
    }
    vectorCache.set(lon, xyz);
  }
  return vectorCache.get(lon);
}

// Curves are parted by NaN, and cut where they cross the limb.
function tracePath(pen, eye, p, seeThrough) {
  const to = (how, u, v) => pen[how](eye.x + eye.rx * u, eye.y - eye.ry * v);
  const shown = (k) => (seeThrough ? p[k + 2] > -Infinity : p[k + 2] >= 0);
  pen.begin();
  for (let k = 0; k < p.length; k += 3) {
    const joined = k > 0 && !Number.isNaN(p[k] + p[k - 3]);
    if (joined && shown(k) !== shown(k - 3)) {
      const t = p[k - 1] / (p[k - 1] - p[k + 2]);
      to(shown(k) ? "move" : "line", p[k - 3] + t * (p[k] - p[k - 3]), p[k - 2] + t * (p[k + 1] - p[k - 2]));
    }
    if (shown(k)) to(joined ? "line" : "move", p[k], p[k + 1]);
  }
}

// The far side is unrolled outside the limb, where the clip hides it. A ring runs clockwise round
// its inside, so one that comes out anticlockwise holds the far pole of the view and all beyond.
function fillRing(pen, eye, p, start, end, color, unclipped) {
  let [area, front, u0, v0] = [0, false, 0, 0];
  const to = (u, v, how = "line") => {
    if (how === "line") area += u0 * v - u * v0;
    pen[how](eye.x + eye.rx * (u0 = u), eye.y - eye.ry * (v0 = v));
  };
  pen.begin();
  for (let step = start; step <= end; step += 3) {
    const k = step === end ? start : step;
    const push = p[k + 2] >= 0 ? 1 : (1 - p[k + 2]) / (Math.hypot(p[k], p[k + 1]) || 1);
    const [u, v] = [p[k] * push, p[k + 1] * push];
    front ||= push === 1;
    if (step > start && p[k + 2] < -0.5 && u * u0 + v * v0 < 0.9 * Math.hypot(u, v) * Math.hypot(u0, v0)) {
      const [from, turn] = [Math.atan2(v0, u0), Math.atan2(u0 * v - v0 * u, u0 * u + v0 * v)];
      for (let j = 1; j < 6; j++) to(2 * Math.cos(from + (turn * j) / 6), 2 * Math.sin(from + (turn * j) / 6));
    }
    to(u, v, step === start ? "move" : "line");
  }
  const inverted = area > 0.05;
  if (inverted && unclipped) return false;
  if (inverted) pen.ellipse(eye.x, eye.y, 3 * eye.rx, 3 * eye.ry);
  if (front || inverted) pen.fill(color);
  return true;
}

// Only a ring that crosses the limb needs the clip, which is slow.
function fillAll(pen, eye, traces, turned) {
  traces.forEach((trace, t) => {
    const [p, crossing] = [turned[t], []];
    for (let start = 0, k = 0, behind = 0; trace.fill && k <= p.length; k += 3) {
      if (k < p.length && !Number.isNaN(p[k])) {
        behind += p[k + 2] < 0;
        continue;
      }
      if (k > start + 6 && (behind || !fillRing(pen, eye, p, start, k, trace.fillcolor, true))) crossing.push([start, k]);
      [start, behind] = [k + 3, 0];
    }
    if (!crossing.length) return;
    pen.begin();
    pen.ellipse(eye.x, eye.y, eye.rx, eye.ry);
    pen.clipped(() => crossing.forEach(([start, end]) => fillRing(pen, eye, p, start, end, trace.fillcolor)));
  });
}

function markerPath(pen, symbol, x, y, r) {
  const polygon = (...corners) => [...corners, corners[0]].forEach(([u, v], k) => pen[k ? "line" : "move"](x + r * u, y + r * v));
  if (symbol === "diamond") polygon([0, -1.25], [1.25, 0], [0, 1.25], [-1.25, 0]);
  else if (symbol === "square") polygon([-1, -1], [1, -1], [1, 1], [-1, 1]);
  else if (symbol === "x" || symbol === "cross") [1, -1].forEach((side) => (pen.move(x - r, y - side * r), pen.line(x + r, y + side * r)));
  else pen.ellipse(x, y, r, r);
}

function paintMarkers(pen, { symbol, size, color }, places) {
  for (const { x, y, k } of places) {
    pen.begin();
    markerPath(pen, symbol, x, y, (size[k] ?? size) / 2);
    if (symbol === "x" || symbol === "cross" || symbol.endsWith("open")) pen.stroke(color, 2);
    else pen.fill(color);
  }
}

const graticules = {};
function graticule(step) {
  const [lon, lat] = [[], []];
  const curve = (count, at) => {
    for (let k = 0; k <= count + 1; k++) {
      const point = k > count ? [NaN, NaN] : at(k / count);
      lon.push(point[0]);
      lat.push(point[1]);
    }
  };
  for (let at = 0; at < 360; at += step) curve(44, (t) => [at, (at % 90 ? 160 : 180) * (t - 0.5)]);
  for (let at = step - 90; at < 90; at += step) curve(120, (t) => [360 * t, at]);
  return { lon, lat };
}

function paintGraticule(pen, eye, view, globe, label) {
  const step = view.zoom > 5 ? 5 : view.zoom > 1.7 ? 10 : 30;
  const { ink } = BODIES[globe.body];
  tracePath(pen, eye, eye.turn(vectors((graticules[step] ??= graticule(step)))));
  pen.stroke(`rgba(${ink},0.2)`, 1);
  if (!globe.labels) return;
  const round = (angle) => Math.round(angle / step) * step;
  const side = (angle, minus, plus) => (angle ? `${Math.abs(angle)}°${angle < 0 ? minus : plus}` : "0°");
  const row = Math.max(-60, Math.min(60, round(view.lat - 42 / view.zoom)));
  const column = round(view.lon - 50 / view.zoom);
  const marks = [];
  for (let lon = 0; lon < 360; lon += step) {
    const signed = lon > 180 ? lon - 360 : lon;
    marks.push([lon, row - step / 7, { carrington: `${lon}°`, earth: side(signed, "W", "E"), stonyhurst: side(signed, "E", "W") }[globe.labels]]);
  }
  for (let lat = step - 90; lat < 90; lat += step) if (lat !== row) marks.push([column, lat, side(lat, "S", "N")]);
  const p = eye.turn(vectors({ lon: marks.map((mark) => mark[0]), lat: marks.map((mark) => mark[1]) }));
  marks.forEach(([, , text], k) => {
    if (p[3 * k + 2] > 0.3) label(text, eye.x + eye.rx * p[3 * k], eye.y - eye.ry * p[3 * k + 1], { color: `rgba(${ink},0.8)`, size: 11 });
  });
}

// The title and the legend. Returns the legend's entries, and the area left for the ball.
function paintFrame(pen, figure, size, hidden, label, color) {
  const [title, note] = figure.layout.title.text.split("<br>").map((part) => unescaped(part.replace(/<[^>]*>/g, "")));
  const entries = [];
  let [x, line] = [4, 0];
  for (const trace of figure.data.filter((trace) => trace.showlegend && trace.x?.length !== 0)) {
    const width = 38 + 6.3 * trace.name.length;
    if (x + width > size.width && x > 4) [x, line] = [4, line + 1];
    entries.push({ trace, x, line, width });
    x += width;
  }
  const [top, bottom] = [note ? 46 : 32, size.height - 20 * (line + 1) - 6];
  label(title, 4, 14, { color, size: 16, weight: 600, align: "left" });
  if (note) label(note, 4, 33, { color, size: 12, align: "left" });
  for (const entry of entries) {
    const { trace, x } = entry;
    const y = (entry.y = bottom + 16 + 20 * entry.line);
    pen.begin();
    if (trace.fill || trace.colorscale) pen.ellipse(x + 11, y, 10, 6), pen.fill(trace.fillcolor ?? `${trace.colorscale[0][1]}66`);
    else if (trace.line) pen.move(x, y), pen.line(x + 22, y);
    if (trace.line?.width) pen.stroke(trace.line.color, Math.min(trace.line.width, 3), DASHES[trace.line.dash]);
    if (trace.marker) paintMarkers(pen, { ...trace.marker, size: 8 }, [{ x: x + 11, y }]);
    label(unescaped(trace.name), x + 27, y, { color: hidden.has(trace.name) ? "#8b919b88" : color, size: 13, align: "left" });
  }
  return { entries, area: { left: 0, top, width: size.width, height: bottom - top } };
}

function withinArea(pen, area, paint) {
  pen.begin();
  [[0, 0], [1, 0], [1, 1], [0, 1]].forEach(([u, v], k) => pen[k ? "line" : "move"](u * area.width, area.top + v * area.height));
  pen.clipped(paint);
}

// Returns what the pointer needs: the projection, the legend, and the marks that have a label.
function paintGlobe(pen, figure, view, size, hidden = new Set()) {
  const { globe } = figure.layout.meta;
  const { color, family } = figure.layout.font;
  const label = (text, x, y, style) => pen.text(text, x, y, { family, ...style });
  const { entries, area } = paintFrame(pen, figure, size, hidden, label, color);
  const eye = projection(view, area, globe.axes);
  const [marks, taken] = [[], []];
  const traces = figure.data.filter((trace) => !trace.meta?.body && !hidden.has(trace.name));
  const turned = traces.map((trace) => eye.turn(vectors(trace)));
  withinArea(pen, area, () => {
    const disc = [eye.x, eye.y, eye.rx, eye.ry, globe.body];
    const seen = [...disc, view.lon, view.lat, globe.labels];
    const lands = traces[0]?.meta?.land ? 1 : 0;
    pen.kept("body", lands ? seen : disc, (own) => {
      own.shade(eye.x, eye.y, eye.rx, eye.ry, BODIES[globe.body].shades);
      if (!lands) return;
      fillAll(own, eye, traces.slice(0, 1), turned);
      tracePath(own, eye, turned[0]);
      own.stroke(traces[0].line.color, traces[0].line.width);
    });
    fillAll(pen, eye, traces.slice(lands), turned.slice(lands));
    pen.kept("graticule", seen, (own) => paintGraticule(own, eye, view, globe, (text, x, y, style) => own.text(text, x, y, { family, ...style })));
    traces.forEach((trace, t) => {
      if (t < lands) return;
      const [p, places] = [turned[t], []];
      if (trace.mode === "lines") {
        if (!trace.line.width) return;
        tracePath(pen, eye, p, globe.transparent);
        return pen.stroke(trace.line.color, trace.line.width, DASHES[trace.line.dash]);
      }
      for (let k = 0; 3 * k < p.length; k++) {
        if (p[3 * k + 2] > (globe.transparent ? -2 : 0)) places.push({ x: eye.x + eye.rx * p[3 * k], y: eye.y - eye.ry * p[3 * k + 1], k, trace });
      }
      if (trace.mode === "markers") paintMarkers(pen, trace.marker, places);
      if (trace.hovertemplate) marks.push(...places);
      for (const { x, y, k } of trace.mode === "text" ? places : []) {
        const free = (dy) => taken.every(([u, v]) => Math.abs(u - x) > 44 || Math.abs(v - y - dy) > 13);
        const dy = [-10, -24, -38, 26].find(free) ?? -10;
        taken.push([x, y + dy]);
        label(unescaped(trace.text[k]), x, y + dy, { ...trace.textfont, weight: 600, halo: "rgba(255,255,255,0.8)" });
      }
    });
  });
  return { eye, entries, marks };
}
