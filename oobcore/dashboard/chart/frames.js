// Frames that were sent beforehand follow one of the page's sliders while it is dragged, and play.
// Streamlit reports a slider only on release. Then the server sends the exact figure.

function withFrame(figure, frame) {
  const data = [...figure.data];
  frame.traces.forEach((trace, k) => (data[trace] = { ...data[trace], ...frame.data[k] }));
  return { data, layout: { ...figure.layout, ...frame.layout } };
}

function sliderValue(key) {
  const thumb = document.querySelector(`.st-key-${key} :is([role=slider], input[type=range])`);
  return thumb ? Number(thumb.getAttribute("aria-valuenow") ?? thumb.value) : NaN;
}

function showFrame(box, frame) {
  if (frame === box.frame || !box.figure || box.animating) return;
  box.frame = frame;
  const { follows } = box.figure.layout.meta;
  box.readout.textContent = frame ? follows.label.replace("{}", frame.name) : "";
  const count = () => (box.dataset.frames = Number(box.dataset.frames ?? 0) + 1);
  if (box.globe) {
    box.globe.show(frame ? withFrame(box.figure, frame) : box.figure);
    return count();
  }
  const traces = box.figure.frames[0].traces;
  const exact = frame ? [] : JSON.parse(box.props.data.figure, decodeArrays).data;
  const data = frame?.data ?? traces.map((trace) => exact[trace]);
  const atOnce = { transition: { duration: 0 }, frame: { duration: 0, redraw: false }, mode: "immediate" };
  box.animating = true;
  Plotly.animate(box.plot, { data, traces }, atOnce).then(count, () => {}).finally(() => {
    box.animating = false;
    follow(box);
  });
}

function follow(box) {
  const frames = box.figure?.frames;
  if (!frames || box.playing || box.pending) return;
  const { key, value } = box.figure.layout.meta.follows;
  const now = sliderValue(key);
  const gap = (frame) => Math.abs(Number(frame.name) - now);
  showFrame(box, Math.abs(now - value) > 1e-9 ? frames.reduce((best, frame) => (gap(frame) < gap(best) ? frame : best)) : undefined);
}

function togglePlay(box) {
  const start = performance.now();
  const run = (box.playing = box.playing ? undefined : {});
  box.play.textContent = run ? "■ Stop" : "▶ Play";
  if (!run) return follow(box);
  requestAnimationFrame(function step() {
    if (box.playing !== run) return;
    const frames = box.figure.frames ?? [];
    const frame = frames[Math.floor(((performance.now() - start) / 4000) * frames.length)];
    if (!frame || !box.isConnected) return togglePlay(box);
    showFrame(box, frame);
    requestAnimationFrame(step);
  });
}
