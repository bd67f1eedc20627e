// Frames that were sent beforehand follow the page's sliders while they are dragged, and play.
// On release, the server sends the exact figure.

import { decodeArrays } from "./decode.js";
import { previewHeadlines } from "./headline.js";
import { CONFIG } from "./plotly.js";
import { onSliderMove, sliderValue } from "./sliders.js";

/**
 * The charts, by page and name.
 * @type {Map<string, Chart>}
 */
export const charts = new Map();
/**
 * The frames that came after their page was drawn, by their slider's key.
 * @type {Map<string, { token: string, text: string, parsed?: SliderFrames }>}
 */
const received = new Map();

/**
 * The figure as it is in a frame.
 * @param {Figure} figure
 * @param {Frame} frame
 * @returns {Figure}
 */
function withFrame(figure, frame) {
  const data = frame.traces ? [...figure.data] : frame.data;
  frame.traces?.forEach((trace, k) => (data[trace] = { ...data[trace], ...frame.data[k] }));
  return { data, layout: { ...figure.layout, ...frame.layout } };
}

/**
 * @param {Follower} follower
 * @returns {SliderFrames}
 */
function receivedFor({ key, token }) {
  const frames = received.get(key);
  if (!frames || frames.token !== token) return {};
  frames.parsed ??= JSON.parse(frames.text, decodeArrays);
  return frames.parsed;
}

/**
 * The frame whose value is nearest.
 * @template {{ name: string }} Named
 * @param {Named[] | undefined} frames
 * @param {number} value
 */
function nearest(frames, value) {
  const gap = (/** @type {Named} */ frame) => Math.abs(Number(frame.name) - value);
  return frames?.reduce((best, frame) => (gap(frame) < gap(best) ? frame : best));
}

/**
 * Show a frame. With none, show the server's figure again.
 * @param {Chart} chart
 * @param {Frame | undefined} frame
 * @param {string} label
 * @returns {void}
 */
function showFrame(chart, frame, label) {
  if (frame?.traces?.some((k, at) => chart.figure.data[k]?.type !== frame.data[at].type)) return; // of another figure
  if (frame === chart.frame || !chart.figure || chart.busy) return;
  const before = chart.frame;
  chart.frame = frame;
  chart.readout.textContent = frame ? label.replace("{}", frame.name) : "";
  chart.busy = true;
  // A slider can move several times between two paints, and only its last place is worth one.
  const done = () => {
    chart.dataset.frames = String(Number(chart.dataset.frames ?? 0) + 1);
    chart.busy = false;
    follow(chart);
  };
  if (chart.viewer) {
    chart.viewer.show(frame ? withFrame(chart.figure, frame) : chart.figure);
    return void requestAnimationFrame(done);
  }
  // Plotly keeps the arrays that it is given, and changes the traces that hold them.
  const exact = { data: chart.exact.map((trace) => ({ ...trace })), layout: chart.figure.layout };
  const { data, layout } = frame ? withFrame(exact, frame) : exact;
  const traces = [...new Set([...(before?.traces ?? []), ...(frame?.traces ?? [])])];
  const quick =
    [before, frame].every((shown) => !shown || shown.traces) &&
    traces.every((k) => data[k].type === "scatter");
  const atOnce = {
    transition: { duration: 0 },
    frame: { duration: 0, redraw: false },
    mode: "immediate",
  };
  const drawn = quick
    ? window.Plotly.animate(chart.plot, { data: traces.map((k) => data[k]), traces }, atOnce)
    : window.Plotly.react(chart.plot, data, { ...layout, width: chart.clientWidth }, CONFIG);
  // A plot beside the page's main picture leaves most of the time to that.
  const rest = chart.followers.some(({ aside }) => aside) ? 150 : 0;
  const later = () => (rest ? setTimeout(done, rest) : done());
  drawn.then(later, later);
}

/**
 * Show the frame for the slider that is being dragged, if one is.
 * @param {Chart} chart
 */
export function follow(chart) {
  if (!chart.figure || !chart.isConnected || chart.playing || chart.pending) return;
  const followers = chart.followers ?? [];
  followers.forEach(receivedFor); // so that they are parsed before they are needed
  const moved = followers.find(
    ({ key, value, slack = 0 }) =>
      Math.abs(sliderValue(key) - value) > slack + 1e-9 * Math.abs(value),
  );
  const value = moved ? sliderValue(moved.key) : NaN;
  const sent = moved ? receivedFor(moved) : {};
  if (followers.some(({ headlines }) => headlines))
    previewHeadlines(nearest(sent.texts, value)?.texts);
  showFrame(
    chart,
    nearest(moved?.frames ?? sent.charts?.[chart.dataset.name], value),
    moved?.label,
  );
}

/**
 * Start or stop a run through the frames, which takes four seconds.
 * @param {Chart} chart
 */
export function togglePlay(chart) {
  const start = performance.now();
  const run = chart.playing ? undefined : {};
  chart.playing = run;
  chart.play.textContent = run ? "■ Stop" : "▶ Play";
  if (!run) return follow(chart);
  requestAnimationFrame(function step() {
    if (chart.playing !== run) return;
    const { frames = [], label } = chart.followers.find((follower) => follower.frames) ?? {};
    const frame = frames[Math.floor(((performance.now() - start) / 4000) * frames.length)];
    if (!frame || !chart.isConnected) return togglePlay(chart);
    showFrame(chart, frame, label);
    requestAnimationFrame(step);
  });
}

onSliderMove(() => charts.forEach(follow));

/**
 * The component that delivers a slider's frames.
 * @param {Props} props
 */
export default function receive({ data }) {
  if (received.get(data.key)?.token !== data.token) received.set(data.key, { ...data });
  charts.forEach(follow);
}
