// Saving a figure as PNG, SVG, or an HTML page that needs no network.

function saveAs(box, extension, url) {
  Object.assign(document.createElement("a"), { href: url, download: `${box.props.data.file}.${extension}` }).click();
}

function saveText(box, extension, type, text) {
  const url = URL.createObjectURL(new Blob([text], { type }));
  saveAs(box, extension, url);
  setTimeout(() => URL.revokeObjectURL(url), 60000);
}

async function saveImage(box, format) {
  if (box.globe && format === "svg") return saveText(box, format, "image/svg+xml", box.globe.svg());
  if (box.globe) return saveAs(box, format, box.globe.png());
  const figure = current(box);
  const size = { width: Math.max(box.clientWidth, 700), height: figure.layout.height, scale: format === "png" ? 3 : 1 };
  saveAs(box, format, await Plotly.toImage(figure, { format, ...size }));
}

async function saveHtml(box) {
  const figure = current(box, false);
  let script;
  const json = (value) => JSON.stringify(value).replaceAll("<", "\\u003c");
  if (box.globe) {
    const { lon, lat, zoom } = box.plot.view;
    const { layout } = figure;
    const [x, y, z] = vectors({ lon: [lon], lat: [lat] });
    if (layout.scene) layout.scene.camera.eye = { x, y, z };
    else if (layout.geo) Object.assign(layout.geo.projection, { rotation: { lon, lat }, scale: zoom }), (layout.meta.globe.focus = null);
    layout.height = 760;
    script = `${GLOBE_SOURCE}
const globe = createGlobe(document.getElementById("figure"), () => {});
(onresize = () => globe.show(JSON.parse(${json(JSON.stringify(figure))}, decodeArrays)))();`;
  } else {
    const library = await (await fetch(await window.oobPlotly)).text();
    script = `${library}\n;Plotly.newPlot("figure", ${json({ ...figure, config: { displaylogo: false, responsive: true } })});`;
  }
  const body = `<body style="background:${figure.layout.paper_bgcolor};font-family:sans-serif"><div id="figure" style="position:relative"></div>`;
  saveText(box, "html", "text/html", `<!doctype html><meta charset="utf-8"><title>oobcore</title>${body}<script>${script}</script>`);
}
