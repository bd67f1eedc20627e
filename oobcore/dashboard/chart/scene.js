// Paints a figure of scatter3d and surface traces as a telescope would see it, with the globe's pens.

function sceneHome(layout) {
  const { x, y, z } = layout.scene.camera.eye;
  return { lon: Math.atan2(y, x) / RAD, lat: Math.atan2(z, Math.hypot(x, y)) / RAD, zoom: 1 };
}

function flattened(values) {
  return values.length && values[0]?.length ? values.flatMap((row) => [...row]) : values;
}

// A ball that holds the surfaces and the lines. Stray markers may fall outside the picture.
function extent({ data, layout }) {
  const solid = data.filter((trace) => trace.mode !== "markers");
  const [low, high] = [Math.min, Math.max].map((pick, side) =>
    [..."xyz"].map((name) =>
      solid.reduce((end, trace) => flattened(trace[name]).reduce((a, b) => (Number.isNaN(b) ? a : pick(a, b)), end), side ? -Infinity : Infinity),
    ),
  );
  const sides = high.map((end, k) => (end - low[k]) / 2);
  return { middle: low.map((end, k) => end + sides[k]), radius: (layout.scene.xaxis.title ? 0.75 : 0.58) * Math.hypot(...sides) || 1, high };
}

function placed(trace, { middle, radius }) {
  const columns = [..."xyz"].map((name) => flattened(trace[name]));
  return Float64Array.from({ length: 3 * columns[0].length }, (_, k) => (columns[k % 3][Math.floor(k / 3)] - middle[k % 3]) / radius);
}

// Facets that are lit alike share one fill, since many small fills are slow.
function paintSurface(pen, eye, p, trace) {
  const [rows, columns, shades] = [trace.x.length, trace.x[0].length, new Map()];
  for (let k = 0; k < (rows - 1) * columns; k++) {
    if ((k + 1) % columns === 0) continue;
    const corners = [k, k + 1, k + columns + 1, k + columns].map((at) => 3 * at);
    const [u, v] = [0, 1].map((j) => [0, 1, 2].map((axis) => p[corners[j + 2] + axis] - p[corners[j] + axis]));
    const normal = [u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]];
    const shade = Math.round((6 * normal[2]) / Math.hypot(...normal));
    if (!Number.isNaN(shade)) shades.set(shade, [...(shades.get(shade) ?? []), corners]);
  }
  const color = trace.colorscale[0][1];
  const [red, green, blue] = [1, 3, 5].map((at) => parseInt(color.slice(at, at + 2), 16));
  for (const [shade, facets] of shades) {
    const light = 0.88 + Math.abs(shade) / 50;
    pen.begin();
    for (const corners of facets) corners.forEach((at, j) => pen[j ? "line" : "move"](eye.x + eye.rx * p[at], eye.y - eye.ry * p[at + 1]));
    pen.fill(`rgba(${red * light},${green * light},${blue * light},${0.7 * trace.opacity})`);
  }
}

// Axes that have titles are drawn from the origin, each with its largest tick.
function paintAxes(pen, eye, scene, bounds, label, color) {
  [..."xyz"].forEach((name, axis) => {
    const { title, tickvals } = scene[`${name}axis`];
    if (!title) return;
    const stops = [0, tickvals.at(-1), 1.08 * bounds.high[axis]];
    const [x, y, z] = [0, 1, 2].map((k) => stops.map((stop) => stop * (k === axis)));
    const p = eye.turn(placed({ x, y, z }, bounds));
    tracePath(pen, eye, p, true);
    pen.stroke("#8b919b", 1.2);
    const at = (k) => [eye.x + eye.rx * p[3 * k], eye.y - eye.ry * p[3 * k + 1]];
    paintMarkers(pen, { symbol: "circle", size: 4, color }, [{ x: at(1)[0], y: at(1)[1] }]);
    label(String(stops[1]), at(1)[0] + 6, at(1)[1] - 8, { color, size: 11, align: "left" });
    label(unescaped(title.text), at(2)[0], at(2)[1] + (axis === 2 ? -10 : 12), { color, size: 13 });
  });
}

function paintScene(pen, figure, view, size, hidden = new Set()) {
  const { color, family } = figure.layout.font;
  const label = (text, x, y, style) => pen.text(text, x, y, { family, ...style });
  const { entries: legend, area } = paintFrame(pen, figure, size, hidden, label, color);
  const [eye, bounds] = [projection(view, area), extent(figure)];
  withinArea(pen, area, () => {
    for (const trace of figure.data.filter((own) => !hidden.has(own.name))) {
      const p = eye.turn(placed(trace, bounds));
      if (trace.type === "surface") paintSurface(pen, eye, p, trace);
      else if (trace.mode === "lines") {
        tracePath(pen, eye, p, true);
        pen.stroke(trace.line.color, Math.max(1, trace.line.width / 2), DASHES[trace.line.dash]);
      } else {
        const places = Array.from({ length: p.length / 3 }, (_, k) => ({ x: eye.x + eye.rx * p[3 * k], y: eye.y - eye.ry * p[3 * k + 1] }));
        paintMarkers(pen, { ...trace.marker, size: trace.marker.size * (trace.marker.symbol === "cross" ? 1.1 : 2) }, places);
      }
    }
    paintAxes(pen, eye, figure.layout.scene, bounds, label, color);
  });
  return { eye, entries: legend, marks: [] };
}
