// One lasting element for each chart: a canvas, or a Plotly plot. Streamlit calls the default export at every change.

const CONFIG = {
  displaylogo: false,
  scrollZoom: false,
  modeBarButtons: [["zoomIn2d", "zoomOut2d", "pan2d", "zoom2d", "resetScale2d"]],
};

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

// The figure as it should look now: in the page's colours.
function current(box, decoded = true) {
  const { data, layout } = JSON.parse(box.props.data.figure, decoded ? decodeArrays : undefined);
  const { text, paper, font } = theme(box);
  layout.font = { color: text, family: `${font}, sans-serif`, ...layout.font };
  layout.paper_bgcolor = paper;
  layout.plot_bgcolor ??= paper;
  layout.modebar = { bgcolor: "rgba(0,0,0,0)", color: "#8b919b", activecolor: text };
  return { data, layout };
}

function look(box) {
  return JSON.stringify([theme(box), box.clientWidth]) + box.props.data.figure;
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
  if (!box.isConnected || !box.clientWidth || box.drawn === look(box)) return;
  if (kind !== "globe") {
    await new Promise((resolve) => setTimeout(resolve, 30)); // globes are quick, and paint first
    await loadPlotly(library);
    if (box.props.data.kind === "globe") return;
  }
  setKind(box, kind === "globe");
  box.figure = current(box);
  box.exact = kind === "globe" ? null : current(box).data;
  [box.drawn, box.frame, box.readout.textContent] = [look(box), undefined, ""];
  const { data, layout } = box.figure;
  if (box.globe) box.globe.show({ data, layout });
  else await Plotly.react(box.plot, data, { ...layout, width: box.clientWidth }, CONFIG);
  if (!box.globe && !box.listening) listen(box);
  box.reset.hidden = !box.globe;
  box.zooms.forEach((button) => (button.hidden = !(box.globe && box.globe.isFlat())));
  box.dataset.draws = Number(box.dataset.draws) + 1;
}

function attachFrames(box) {
  const { followers } = box.props.data;
  if (box.followersText !== followers) [box.followersText, box.followers] = [followers, JSON.parse(followers, decodeArrays)];
  box.play.hidden = !box.followers.some((own) => own.frames);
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

function listen(box) {
  box.listening = true;
  box.plot.on("plotly_click", ({ points: [{ x, y, customdata }] }) => {
    if (box.props.data.clickable) box.props.setTriggerValue("click", { x, y, row: customdata ?? null });
  });
}

function create(id) {
  const box = make("div", "oob-chart");
  const buttons = make("div", "oob-save", box);
  const button = (textContent, title, onclick) => Object.assign(make("button", "", buttons), { textContent, title, onclick });
  Object.assign(box, { plot: make("div", "oob-plot"), queue: Promise.resolve(), pending: 0 });
  box.dataset.draws = 0;
  box.readout = make("div", "oob-readout", box);
  box.play = button("▶ Play", "Run through the slider's values", () => togglePlay(box));
  box.zooms = [button("+", "Zoom in", () => box.globe.zoom(1.6)), button("−", "Zoom out", () => box.globe.zoom(1 / 1.6))];
  box.reset = button("Reset", "Go back to the first view", () => box.globe.reset());
  button("PNG", "Save this figure as PNG", () => saveImage(box, "png"));
  button("SVG", "Save this figure as SVG", () => saveImage(box, "svg"));
  button("HTML", "Save this figure as HTML", () => saveHtml(box));
  for (const own of [box.play, box.reset, ...box.zooms]) own.hidden = true;
  // Nothing tells a component of a new theme or of its own end.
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
    window.oobFollow = () => window.oobBoxes.forEach(follow);
    new MutationObserver(window.oobFollow).observe(document.body, { subtree: true, attributeFilter: ["aria-valuenow", "aria-valuetext"] });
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
