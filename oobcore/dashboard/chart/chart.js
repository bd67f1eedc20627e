// One lasting Plotly element for each chart. Streamlit calls the default export at every change.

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
function current(box) {
  const { data, layout } = JSON.parse(box.props.data.figure);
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

function draw(box) {
  if (!box.isConnected || !box.clientWidth) return;
  const { data, layout } = current(box);
  box.drawn = look(box);
  layout.width = box.clientWidth;
  return Plotly.react(box.plot, data, layout, layout.scene ? CONFIG_3D : CONFIG).then(() => {
    box.dataset.draws = Number(box.dataset.draws ?? 0) + 1;
  });
}

function look(box) {
  return JSON.stringify([theme(box), box.clientWidth, box.props.data.figure]);
}

// Draws are queued, and one that would show nothing new is skipped.
function refresh(box) {
  box.pending += 1;
  box.queue = box.queue
    .then(() => loadPlotly(box.props.data.library))
    .then(async () => {
      if (box.drawn !== look(box)) await draw(box);
      if (box.plot.on && !box.listening) listen(box);
    })
    .catch((error) => (box.plot.textContent = error.message))
    .finally(() => (box.pending -= 1));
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

function saveAs(url, name) {
  Object.assign(document.createElement("a"), { href: url, download: name }).click();
}

async function savePng(box) {
  const figure = current(box);
  const size = { width: Math.max(box.clientWidth, 700), height: figure.layout.height, scale: 3 };
  saveAs(await Plotly.toImage(figure, { format: "png", ...size }), `${box.props.data.file}.png`);
}

async function saveHtml(box) {
  const library = await (await fetch(await window.oobPlotly)).text();
  const figure = current(box);
  const json = JSON.stringify({ ...figure, config: { displaylogo: false, responsive: true } });
  const page = `<!doctype html><meta charset="utf-8"><title>oobcore</title>
<body style="background:${figure.layout.paper_bgcolor}"><div id="figure"></div><script>${library}</script>
<script>Plotly.newPlot("figure", ${json.replaceAll("<", "\\u003c")});</script>`;
  const url = URL.createObjectURL(new Blob([page], { type: "text/html" }));
  saveAs(url, `${box.props.data.file}.html`);
  setTimeout(() => URL.revokeObjectURL(url), 60000);
}

function create(id) {
  const make = (tag, className) => Object.assign(document.createElement(tag), { className });
  const box = make("div", "oob-chart");
  const buttons = box.appendChild(make("div", "oob-save"));
  box.plot = box.appendChild(make("div", "oob-plot"));
  box.queue = Promise.resolve();
  box.pending = 0;
  for (const [label, save] of [["PNG", savePng], ["HTML", saveHtml]]) {
    const button = buttons.appendChild(make("button", ""));
    Object.assign(button, { textContent: label, title: `Save this figure as ${label}`, onclick: () => save(box) });
  }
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
  window.oobBoxes ??= new Map();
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
