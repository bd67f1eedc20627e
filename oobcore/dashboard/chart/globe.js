// A globe, a 3D scene or a flat map on a canvas: dragging, zooming, the keyboard, hovering and clicking.

function make(tag, className, parent) {
  const element = Object.assign(document.createElement(tag), { className });
  parent?.append(element);
  return element;
}

// Arrays of numbers arrive in plotly.js's own base64 form.
function decodeArrays(_, value) {
  if (!value?.bdata) return value;
  const text = atob(value.bdata);
  const bytes = new Uint8Array(text.length);
  for (let k = 0; k < text.length; k++) bytes[k] = text.charCodeAt(k);
  const values = new { f4: Float32Array, f8: Float64Array, u1: Uint8Array }[value.dtype](bytes.buffer);
  const [length, columns] = value.shape.split(",").map(Number);
  return columns ? Array.from({ length }, (_, k) => values.subarray(k * columns, (k + 1) * columns)) : values;
}

function homeView(layout) {
  if (layout.scene) return sceneHome(layout);
  if (!layout.geo) return { lon: 0, lat: 0, zoom: 1 };
  const { rotation, scale } = layout.geo.projection;
  return { lon: rotation.lon, lat: rotation.lat, zoom: scale };
}

// What a hover label says for a mark's text, or for its place on a flat map.
function said({ trace, k }, name) {
  const value = trace[name][k];
  return name === "text" ? unescaped(value) : (name === "x" ? ((value % 360) + 360) % 360 : value).toFixed(1);
}

function createGlobe(plot, onClick) {
  const canvas = make("canvas", "oob-globe", plot);
  const tip = make("div", "oob-tip", plot);
  const [hidden, pointers, layers] = [new Set(), new Map(), new Map()];
  let figure, painted, waiting, moved, touched;
  Object.assign(canvas, { tabIndex: 0, role: "img" });
  canvas.style.cssText = "width:100%;display:block;cursor:grab;outline-offset:-2px";
  tip.hidden = true;

  const size = () => ({ width: plot.clientWidth, height: figure.layout.height });
  const painter = () => (figure.layout.scene ? paintScene : figure.layout.geo ? paintGlobe : paintPlane);
  const isFlat = () => painter() === paintPlane;
  function paintOn(target, scale) {
    const { width, height } = size();
    if (target.width !== Math.round(width * scale) || target.height !== Math.round(height * scale)) {
      Object.assign(target, { width: Math.round(width * scale), height: Math.round(height * scale) });
    }
    const context = target.getContext("2d", { ...QUICK, alpha: false });
    context.setTransform(scale, 0, 0, scale, 0, 0);
    context.fillStyle = figure.layout.paper_bgcolor;
    context.fillRect(0, 0, width + 1, height + 1);
    return painter()(canvasPen(context, target === canvas ? layers : undefined), figure, plot.view, size(), hidden);
  }
  function paint() {
    waiting = false;
    canvas.style.height = `${figure.layout.height}px`;
    painted = paintOn(canvas, Math.min(devicePixelRatio, 2));
    plot.marks = painted.marks;
    canvas.dataset.paints = Number(canvas.dataset.paints ?? 0) + 1;
  }
  function look(dx, dy, zoom = 1) {
    plot.view = painted.eye.moved(plot.view, dx, dy, zoom);
    touched = true;
    if (!waiting) waiting = requestAnimationFrame(paint);
  }
  function reset() {
    [plot.view, touched] = [homeView(figure.layout), false];
    paint();
  }
  function markAt({ offsetX, offsetY }) {
    const gap = ({ x, y }) => Math.hypot(x - offsetX, y - offsetY);
    return painted.marks.reduce((best, mark) => (gap(mark) <= (best ? gap(best) : 9) ? mark : best), null);
  }
  function hover(event) {
    const [mark, place] = [markAt(event), painted.eye.invert(event.offsetX, event.offsetY)];
    const labels = isFlat() ? "carrington" : figure.layout.meta.globe?.labels;
    tip.hidden = !mark && !(place && labels);
    if (tip.hidden) return;
    const lon = labels !== "carrington" && place?.lon > 180 ? place.lon - 360 : place?.lon;
    tip.textContent = mark
      ? mark.trace.hovertemplate.replace(/<extra>.*/, "").replace(/%{(\w+)[^}]*}/g, (_, name) => said(mark, name))
      : `${lon.toFixed(0)}°, ${place.lat.toFixed(0)}°`;
    tip.style.cssText = `position:absolute;pointer-events:none;white-space:nowrap;padding:2px 6px;border-radius:4px;font-size:12px;color:#fff;background:#33302bdd;top:${event.offsetY + 14}px;left:${Math.min(event.offsetX + 12, size().width - 130)}px`;
    canvas.style.cursor = mark ? "pointer" : "grab";
  }
  function click(event) {
    const entry = painted.entries.find(({ x, y, width }) => event.offsetX > x && event.offsetX < x + width && Math.abs(event.offsetY - y) < 10);
    if (entry) {
      hidden.delete(entry.trace.name) || hidden.add(entry.trace.name);
      return paint();
    }
    const [mark, place] = [markAt(event), painted.eye.invert(event.offsetX, event.offsetY)];
    if (mark || place) onClick({ x: place?.lon, y: place?.lat, row: mark?.trace.customdata?.[mark.k] ?? null });
  }

  canvas.onpointerdown = (event) => {
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, event);
    moved = pointers.size > 1 ? Infinity : 0;
  };
  canvas.onpointermove = (event) => {
    const last = pointers.get(event.pointerId);
    if (!last) return hover(event);
    const other = [...pointers.values()].find((pointer) => pointer !== last);
    const apart = (pointer) => Math.hypot(pointer.clientX - other.clientX, pointer.clientY - other.clientY) || 1;
    const [dx, dy] = [event.clientX - last.clientX, event.clientY - last.clientY];
    pointers.set(event.pointerId, event);
    moved += Math.hypot(dx, dy);
    tip.hidden = true;
    if (other) look(0, 0, apart(event) / apart(last));
    else if (moved >= 4) look(dx, dy);
  };
  canvas.onpointerup = (event) => pointers.delete(event.pointerId) && moved < 4 && click(event);
  canvas.onpointercancel = (event) => pointers.delete(event.pointerId);
  canvas.onpointerleave = () => (tip.hidden = true);
  canvas.onwheel = (event) => {
    if (!painted.eye.invert(event.offsetX, event.offsetY)) return; // beside the ball, the page scrolls
    if (isFlat() && !event.ctrlKey) return; // and over a map, unless this is a pinch
    event.preventDefault();
    look(0, 0, Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.0015)));
  };
  canvas.onkeydown = (event) => {
    const move = { ArrowLeft: [25, 0], ArrowRight: [-25, 0], ArrowUp: [0, 25], ArrowDown: [0, -25], "+": [0, 0, 1.25], "-": [0, 0, 0.8] }[event.key];
    if (!move) return;
    event.preventDefault();
    look(...move);
  };

  return {
    reset,
    isFlat,
    zoom: (factor) => look(0, 0, factor),
    // The user's view lasts until `uirevision` changes, or a new focus would lie out of sight.
    show(next) {
      const [before, { layout }] = [figure?.layout, next];
      figure = next;
      Object.assign(plot, { data: next.data, layout });
      canvas.ariaLabel = `${layout.title.text.replace(/<[^>]*>/g, " ")}. Drag or use the arrow keys to ${isFlat() ? "move" : "turn"} it, and + or - to zoom.`;
      canvas.style.touchAction = isFlat() ? "pan-y" : "none";
      if (before?.uirevision !== layout.uirevision || !before.scene !== !layout.scene) touched = false;
      if (!touched) plot.view = homeView(layout);
      const focus = layout.meta.globe?.focus;
      if (focus && String(focus) !== String(before?.meta.globe?.focus)) {
        const eye = projection(plot.view, { left: 0, top: 0, ...size() });
        const depth = eye.turn(vectors({ lon: [focus[0]], lat: [focus[1]] }))[2];
        if (depth < 0.25) [plot.view, touched] = [{ ...plot.view, lon: focus[0], lat: focus[1] / 2 }, true];
      }
      paint();
    },
    png() {
      const copy = document.createElement("canvas");
      paintOn(copy, 3);
      return copy.toDataURL("image/png");
    },
    svg() {
      const [pen, { width, height }] = [svgPen(), size()];
      painter()(pen, figure, plot.view, size(), hidden);
      return `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}"><rect width="100%" height="100%" fill="${figure.layout.paper_bgcolor}"/>${pen.parts.join("")}</svg>`;
    },
  };
}
