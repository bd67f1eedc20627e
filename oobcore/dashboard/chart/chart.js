// One lasting element for each chart: a globe, or a Plotly plot. Streamlit calls the default export at every change.

const CONFIG = {
  displaylogo: false,
  scrollZoom: false,
  modeBarButtons: [["zoomIn2d", "zoomOut2d", "pan2d", "zoom2d", "resetScale2d"]],
};
const CONFIG_3D = { ...CONFIG, scrollZoom: true, modeBarButtons: [["resetCameraLastSave3d"]] };

function loadPlotly(path) {
  window.oobPlotly ??= new Promise((resolve, reject) => {
    const script = Object.assign(document.createElement("script"), { src: path });
    script.onload = () => resolve(script.src);
    script.onerror = () => {
      window.oobPlotly = undefined;
      reject(new Error("The plotting library could not be loaded. Reload the page."));
    };
    document.head.append(script);
  });
  return window.oobPlotly;
}

function theme(element) {
  const style = getComputedStyle(element);
  const read = (name) => style.getPropertyValue(name).trim();
  return { text: read("--st-text-color"), paper: read("--st-background-color"), font: read("--st-font") };
}

// Plotly fits a scene to the frame's height only, which clips it on a phone.
function fitWidth(scene, share) {
  for (const axis of "xyz") {
    if (scene.aspectratio) scene.aspectratio[axis] *= share;
    else scene.camera.eye[axis] /= share;
  }
}

// The figure as it should look now: in the page's colours, and from the user's camera.
function current(box, decoded = true) {
  const { data, layout } = JSON.parse(box.props.data.figure, decoded ? decodeArrays : undefined);
  const { text, paper, font } = theme(box);
  layout.font = { color: text, family: `${font}, sans-serif`, ...layout.font };
  layout.paper_bgcolor = paper;
  layout.plot_bgcolor ??= paper;
  layout.modebar = { bgcolor: "rgba(0,0,0,0)", color: "#8b919b", activecolor: text };
  // Ask the scene itself: the camera that Plotly reports after a drag lacks the drag's last part.
  const scene = box.plot._fullLayout?.scene?._scene;
  if (scene && layout.scene && box.plot.layout.uirevision === layout.uirevision) {
    layout.scene.camera = scene.getCamera();
    if (layout.scene.aspectratio) layout.scene.aspectratio = scene.glplot.getAspectratio(); // the zoom
  } else if (layout.scene) {
    fitWidth(layout.scene, Math.min(1, box.clientWidth / (layout.height - 90)));
  }
  return { data, layout };
}

function look(box) {
  return JSON.stringify([theme(box), box.clientWidth]) + box.props.data.figure;
}

function inView(box) {
  const { top, bottom } = box.parentNode.getBoundingClientRect();
  return top < innerHeight + 100 && bottom > -100;
}

// A globe and a plot share nothing, so a chart that changes from one to the other starts afresh.
function setKind(box, isGlobe) {
  if (box.plot.isConnected && Boolean(box.globe) === isGlobe) return;
  window.Plotly?.purge(box.plot);
  box.plot.remove();
  box.plot = make("div", "oob-plot", box);
  box.listening = false;
  box.globe = isGlobe && createGlobe(box.plot, (point) => box.props.data.clickable && box.props.setTriggerValue("click", point));
}

async function draw(box) {
  const { kind, library } = box.props.data;
  // WebGL is slow without a graphics card, so a 3D scene waits until it can be seen.
  if (!box.isConnected || !box.clientWidth || box.drawn === look(box) || (kind === "scene" && !inView(box))) return;
  if (kind !== "globe") {
    await new Promise((resolve) => setTimeout(resolve, 30)); // globes are quick, and paint first
    await loadPlotly(library);
    if (box.props.data.kind === "globe") return;
  }
  setKind(box, kind === "globe");
  box.figure = current(box);
  [box.drawn, box.frame, box.readout.textContent] = [look(box), undefined, ""];
  const { data, layout } = box.figure;
  if (box.globe) box.globe.show({ data, layout });
  else await Plotly.react(box.plot, data, { ...layout, width: box.clientWidth }, layout.scene ? CONFIG_3D : CONFIG);
  if (!box.globe && !box.listening) listen(box);
  box.reset.hidden = !box.globe;
  box.svg.hidden = kind === "scene";
  box.dataset.draws = Number(box.dataset.draws) + 1;
}

function attachFrames(box) {
  const { frames } = box.props.data;
  if (box.framesText !== frames) [box.framesText, box.frames] = [frames, JSON.parse(frames, decodeArrays)];
  if (box.figure) box.figure.frames = box.frames;
  box.play.hidden = !box.frames;
}

// Draws are queued, and one that would show nothing new is skipped.
function refresh(box) {
  box.pending += 1;
  box.queue = box.queue
    .then(() => draw(box))
    .then(() => attachFrames(box))
    .catch((error) => (box.readout.textContent = error.message))
    .finally(() => ((box.pending -= 1), follow(box)));
}

// In 3D, Plotly reports a click as soon as a drag starts. So wait to see that the pointer stays put.
function listen(box) {
  box.listening = true;
  const plot = box.plot;
  let point, start;
  const report = () => {
    const { x, y, z, customdata } = point;
    if (box.props.data.clickable) box.props.setTriggerValue("click", { x, y, ...(plot.layout.scene && { z }), row: customdata ?? null });
  };
  plot.on("plotly_hover", (event) => (point = event.points[0]));
  plot.on("plotly_unhover", () => (point = undefined));
  plot.on("plotly_click", (event) => {
    point = event.points[0];
    if (!plot.layout.scene) report();
  });
  plot.addEventListener("pointerdown", (event) => (start = event), true);
  plot.addEventListener("pointerup", (event) => {
    const still = start && Math.hypot(event.clientX - start.clientX, event.clientY - start.clientY) < 4;
    if (still && point && plot.layout.scene && event.target.tagName === "CANVAS") report();
  }, true);
}

function create(id) {
  const box = make("div", "oob-chart");
  const buttons = make("div", "oob-save", box);
  const button = (textContent, title, onclick) => Object.assign(make("button", "", buttons), { textContent, title, onclick });
  Object.assign(box, { plot: make("div", "oob-plot"), queue: Promise.resolve(), pending: 0 });
  box.dataset.draws = 0;
  box.readout = make("div", "oob-readout", box);
  box.play = button("▶ Play", "Run through the slider's values", () => togglePlay(box));
  box.reset = button("Reset", "Go back to the first view", () => box.globe.reset());
  button("PNG", "Save this figure as PNG", () => saveImage(box, "png"));
  box.svg = button("SVG", "Save this figure as SVG", () => saveImage(box, "svg"));
  button("HTML", "Save this figure as HTML", () => saveHtml(box));
  box.play.hidden = box.reset.hidden = true;
  // Nothing tells a component of a new theme or of its own end. Browsers allow few WebGL contexts.
  let absences = 0;
  const timer = setInterval(() => {
    absences = box.isConnected ? 0 : absences + 1;
    if (absences === 0) refresh(box);
    if (absences < 12) return;
    clearInterval(timer);
    window.oobBoxes.delete(id);
    window.Plotly?.purge(box.plot);
  }, 400);
  window.oobBoxes.set(id, box);
  return box;
}

// Streamlit mounts a component afresh when something appears above it. The plot, and with it the
// camera, moves into the new mount.
export default function (props) {
  if (!window.oobBoxes) {
    window.oobBoxes = new Map();
    const followAll = () => window.oobBoxes.forEach(follow);
    new MutationObserver(followAll).observe(document.body, { subtree: true, attributeFilter: ["aria-valuenow", "aria-valuetext"] });
  }
  const id = `${location.pathname} ${props.data.name}`;
  const box = window.oobBoxes.get(id) ?? create(id);
  if (box.parentNode !== props.parentElement) {
    props.parentElement.querySelector(".oob-chart")?.remove();
    props.parentElement.append(box);
  }
  box.props = props;
  box.dataset.name = props.data.name;
  refresh(box);
}
