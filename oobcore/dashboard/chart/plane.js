// Paints a map of longitude and latitude, made of scatter traces, with the globe's pens.
// Its view is the shift of its middle in degrees, and a zoom.

const MARGINS = { left: 54, right: 14, bottom: 44 };

function span(traces, name, axis) {
  if (axis.range) return axis.range;
  const values = [...traces.flatMap((trace) => [...trace[name]]), ...(axis.autorangeoptions?.include ?? [])].filter(Number.isFinite);
  const [low, high] = [Math.min, Math.max].map((pick) => values.reduce((a, b) => pick(a, b)));
  const pad = 0.06 * (high - low) || 1;
  return [low - pad, high + pad];
}

function planeProjection(traces, { xaxis, yaxis }, view, box) {
  const [[west, east], [south, north]] = [span(traces, "x", xaxis), span(traces, "y", yaxis)];
  let [sx, sy] = [box.width / (east - west), box.height / (north - south)];
  if (yaxis.scaleanchor) [sx, sy] = [1, yaxis.scaleratio].map((ratio) => ratio * Math.min(sx, sy / yaxis.scaleratio));
  const [rx, ry] = [sx * view.zoom, sy * view.zoom];
  const [lon, lat] = [(west + east) / 2 + view.lon, (south + north) / 2 + view.lat];
  const [x, y] = [box.left + box.width / 2, box.top + box.height / 2];
  // The map cannot be dragged out of its frame.
  const held = (shift, whole, zoom) => Math.sign(shift) * Math.min(Math.abs(shift), (whole / 2) * (1 - 1 / zoom));
  return {
    across: (value) => x + rx * (value - lon),
    up: (value) => y - ry * (value - lat),
    lons: [-0.5, 0.5].map((side) => lon + (side * box.width) / rx),
    lats: [-0.5, 0.5].map((side) => lat + (side * box.height) / ry),
    moved(from, dx, dy, factor) {
      const zoom = Math.max(1, Math.min(200, from.zoom * factor));
      return { lon: held(from.lon - dx / rx, box.width / sx, zoom), lat: held(from.lat + dy / ry, box.height / sy, zoom), zoom };
    },
    invert(u, v) {
      const place = { lon: (((lon + (u - x) / rx) % 360) + 360) % 360, lat: lat - (v - y) / ry };
      return Math.abs(u - x) <= box.width / 2 && Math.abs(v - y) <= box.height / 2 && Math.abs(place.lat) <= 90 ? place : null;
    },
  };
}

function ticksWithin([low, high], most) {
  const step = [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30, 60].find((step) => step * most >= high - low) ?? 90;
  const [first, last] = [Math.ceil(low / step - 1e-9), Math.floor(high / step + 1e-9)];
  return Array.from({ length: last - first + 1 }, (_, k) => step * (first + k));
}

function outlineBox(pen, { left, top, width, height }) {
  pen.begin();
  [[0, 0], [1, 0], [1, 1], [0, 1]].forEach(([u, v], k) => pen[k ? "line" : "move"](left + u * width, top + v * height));
}

function paintGrid(pen, eye, box, { xaxis, yaxis, plot_bgcolor }, label) {
  const [lons, lats] = [ticksWithin(eye.lons, box.width / 55), ticksWithin(eye.lats, box.height / 40).filter((lat) => Math.abs(lat) <= 90)];
  const [right, bottom] = [box.left + box.width, box.top + box.height];
  const written = (value) => String(Number(value.toFixed(2))).replace("-", "−");
  outlineBox(pen, box);
  pen.fill(plot_bgcolor);
  pen.begin();
  for (const lon of lons) pen.move(eye.across(lon), box.top), pen.line(eye.across(lon), bottom);
  for (const lat of lats) pen.move(box.left, eye.up(lat)), pen.line(right, eye.up(lat));
  pen.stroke(xaxis.gridcolor, 1);
  for (const lon of lons) label(written(xaxis.range ? lon : ((lon % 360) + 360) % 360), eye.across(lon), bottom + 12, { size: 13 });
  for (const lat of lats) label(written(lat), box.left - 5, eye.up(lat), { size: 13, align: "right" });
  label(xaxis.title.text, box.left + box.width / 2, bottom + 34, { size: 14 });
  label(yaxis.title.text, 11, box.top + box.height / 2, { size: 14, upright: true });
}

// Curves are parted by NaN. Each is filled on its own, so that overlaps darken and leave no holes.
function paintCurves(pen, places, { line, fill, fillcolor }) {
  const curves = [];
  places.forEach((place, k) => (k && place.k === places[k - 1].k + 1 ? curves.at(-1).push(place) : curves.push([place])));
  const follow = (curve) => curve.forEach(({ x, y }, k) => pen[k ? "line" : "move"](x, y));
  for (const curve of fill ? curves : []) pen.begin(), follow(curve), pen.fill(fillcolor);
  pen.begin();
  curves.forEach(follow);
  if (line.width) pen.stroke(line.color, line.width, DASHES[line.dash]);
}

function paintPlane(pen, figure, view, size, hidden = new Set()) {
  const { color, family } = figure.layout.font;
  const label = (text, x, y, style) => pen.text(text, x, y, { family, color, ...style });
  const { entries, area } = paintFrame(pen, figure, size, hidden, label, color);
  const box = { left: MARGINS.left, top: area.top, width: Math.max(1, area.width - MARGINS.left - MARGINS.right), height: Math.max(1, area.height - MARGINS.bottom) };
  const [traces, marks] = [figure.data.filter((trace) => trace.type === "scatter"), []];
  const eye = planeProjection(traces, figure.layout, view, box);
  paintGrid(pen, eye, box, figure.layout, label);
  outlineBox(pen, box);
  pen.clipped(() => {
    for (const trace of traces.filter((own) => !hidden.has(own.name))) {
      const places = Array.from(trace.x, (lon, k) => ({ x: eye.across(lon), y: eye.up(trace.y[k]), k, trace })).filter(({ x, y }) => Number.isFinite(x + y));
      if (trace.mode === "lines") paintCurves(pen, places, trace);
      if (trace.mode === "markers") paintMarkers(pen, trace.marker, places);
      if (trace.hovertemplate) marks.push(...places.filter(({ x, y }) => eye.invert(x, y)));
      for (const { x, y, k } of trace.mode === "text" ? places : []) {
        label(unescaped(trace.text[k]), x, y - 8, { ...trace.textfont, weight: 600, halo: "rgba(255,255,255,0.8)" });
      }
    }
  });
  return { eye, entries, marks };
}
