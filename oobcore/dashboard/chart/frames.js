// Frames that were sent beforehand follow the page's sliders while they are dragged, and play.
// Streamlit reports a slider only on release. Then the server sends the exact figure.
// A follower has its frames with it, or a token for a parcel that is sent once the page is drawn.

function withFrame(figure, frame) {
  const data = frame.traces ? [...figure.data] : frame.data;
  frame.traces?.forEach((trace, k) => (data[trace] = { ...data[trace], ...frame.data[k] }));
  return { data, layout: { ...figure.layout, ...frame.layout } };
}

function sliderValue(key) {
  const thumb = document.querySelector(`.st-key-${key} :is([role=slider], input[type=range])`);
  return thumb ? Number(thumb.getAttribute("aria-valuenow") ?? thumb.value) : NaN;
}

function parcelOf({ key, token }) {
  const parcel = window.oobParcels?.get(key);
  if (!parcel || parcel.token !== token) return {};
  return (parcel.content ??= JSON.parse(parcel.text, decodeArrays));
}

function nearest(frames, value) {
  const gap = (frame) => Math.abs(Number(frame.name) - value);
  return frames?.reduce((best, frame) => (gap(frame) < gap(best) ? frame : best));
}

// Headline figures are Streamlit's own. Their text is changed in place, and is put back unless
// Streamlit has written there since.
const borrowed = new Map();
const watcher = new MutationObserver((records) => records.forEach(({ target }) => borrowed.delete(target)));

function showTexts(texts) {
  watcher.takeRecords().forEach(({ target }) => borrowed.delete(target));
  if (!texts) {
    borrowed.forEach((original, node) => (node.nodeValue = original));
    return borrowed.clear();
  }
  for (const [key, parts] of Object.entries(texts)) {
    ["stMetricValue", "stCaptionContainer"].forEach((kind, k) => {
      const element = document.querySelector(`.st-key-${key} [data-testid=${kind}]`);
      const walker = element && document.createTreeWalker(element, NodeFilter.SHOW_TEXT);
      for (let node, text = parts[k]; (node = walker?.nextNode()); text = "") {
        if (!borrowed.has(node)) borrowed.set(node, node.nodeValue);
        watcher.observe(node, { characterData: true });
        node.nodeValue = text;
      }
    });
  }
  watcher.takeRecords();
}

function showFrame(box, frame, label) {
  if (frame?.traces?.some((k, at) => box.figure.data[k]?.type !== frame.data[at].type)) return; // of another figure
  if (frame === box.frame || !box.figure || box.busy) return;
  const before = box.frame;
  box.frame = frame;
  box.readout.textContent = frame ? label.replace("{}", frame.name) : "";
  box.busy = true;
  // A slider can move several times between two paints, and only its last place is worth one.
  const done = () => {
    box.dataset.frames = Number(box.dataset.frames ?? 0) + 1;
    box.busy = false;
    follow(box);
  };
  if (box.globe) {
    box.globe.show(frame ? withFrame(box.figure, frame) : box.figure);
    return void requestAnimationFrame(done);
  }
  // Plotly keeps the arrays that it is given, and changes the traces that hold them.
  const exact = { data: box.exact.map((trace) => ({ ...trace })), layout: box.figure.layout };
  const { data, layout } = frame ? withFrame(exact, frame) : exact;
  const traces = [...new Set([...(before?.traces ?? []), ...(frame?.traces ?? [])])];
  const quick = [before, frame].every((own) => !own || own.traces) && traces.every((k) => data[k].type === "scatter");
  const atOnce = { transition: { duration: 0 }, frame: { duration: 0, redraw: false }, mode: "immediate" };
  const drawn = quick
    ? Plotly.animate(box.plot, { data: traces.map((k) => data[k]), traces }, atOnce)
    : Plotly.react(box.plot, data, { ...layout, width: box.clientWidth }, CONFIG);
  // A plot beside the page's main picture leaves most of the time to that.
  const rest = box.followers.some((own) => own.aside) ? 150 : 0;
  const later = () => (rest ? setTimeout(done, rest) : done());
  drawn.then(later, later);
}

function follow(box) {
  if (!box.figure || !box.isConnected || box.playing || box.pending) return;
  const followers = box.followers ?? [];
  const moved = followers.find(({ key, value, slack = 0 }) => Math.abs(sliderValue(key) - value) > slack + 1e-9 * Math.abs(value));
  const [now, parcel] = moved ? [sliderValue(moved.key), parcelOf(moved)] : [NaN, {}];
  followers.forEach(parcelOf); // so that it is parsed before it is needed
  const texts = nearest(parcel.texts, now)?.texts;
  if (followers.some((own) => own.headlines) && (!texts || texts !== box.texts)) showTexts((box.texts = texts));
  showFrame(box, nearest(moved?.frames ?? parcel.charts?.[box.dataset.name], now), moved?.label);
}

function togglePlay(box) {
  const start = performance.now();
  const run = (box.playing = box.playing ? undefined : {});
  box.play.textContent = run ? "■ Stop" : "▶ Play";
  if (!run) return follow(box);
  requestAnimationFrame(function step() {
    if (box.playing !== run) return;
    const { frames = [], label } = box.followers.find((own) => own.frames) ?? {};
    const frame = frames[Math.floor(((performance.now() - start) / 4000) * frames.length)];
    if (!frame || !box.isConnected) return togglePlay(box);
    showFrame(box, frame, label);
    requestAnimationFrame(step);
  });
}
