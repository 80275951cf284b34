// Draws the map and reports drags. Users' text enters the page only through textContent.

const SVG = "http://www.w3.org/2000/svg";
const SHAPES = {
  diamond: "M0-10 10 0 0 10-10 0Z",
  square: "M-7-7H7V7H-7Z",
  cross: "M-3-8H3V-3H8V3H3V8H-3V3H-8V-3H-3Z",
  x: "M0-4 4-8 8-4 4 0 8 4 4 8 0 4-4 8-8 4-4 0-8-4-4-8Z",
  "circle-open": "M-10 0a10 10 0 1 0 20 0a10 10 0 1 0-20 0M-5 0a5 5 0 1 1 10 0a5 5 0 1 1-10 0",
};
// From a small error to a large one. It darkens steadily, so it needs no colour vision.
const RAMP = [[255, 252, 224], [214, 232, 200], [158, 190, 190], [112, 128, 160]];
const BANDS = 14;
const MOST_LABELLED = 20;

function add(parent, tag, attributes = {}, text = "") {
  const isSvg = tag === "svg" || parent.namespaceURI === SVG;
  const node = isSvg ? document.createElementNS(SVG, tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return parent.appendChild(node);
}

function roundStep(rough) {
  const unit = 10 ** Math.floor(Math.log10(rough));
  return unit * [1, 2, 5, 10].find((factor) => factor * unit >= rough);
}

function rampColour(level) {
  const place = level * (RAMP.length - 1);
  const below = Math.min(Math.floor(place), RAMP.length - 2);
  return RAMP[below].map((from, i) => from + (RAMP[below + 1][i] - from) * (place - below));
}

// The grid is interpolated first and banded after, which gives smooth contours.
function drawHeat(canvas, heat) {
  const levels = Uint8Array.from(atob(heat.levels), (char) => char.charCodeAt(0));
  const rows = levels.length / heat.columns;
  const { width, height } = canvas;
  const image = new ImageData(width, height);
  const palette = Array.from({ length: BANDS }, (_, band) => rampColour(band / (BANDS - 1)));
  const cell = (pixel, pixels, cells) =>
    Math.min(Math.max(((pixel + 0.5) * cells) / pixels - 0.5, 0), cells - 1.001);
  for (let y = 0, out = 0; y < height; y++) {
    const row = cell(y, height, rows), down = row % 1;
    for (let x = 0; x < width; x++) {
      const column = cell(x, width, heat.columns), right = column - (column | 0);
      const at = (row | 0) * heat.columns + (column | 0), under = at + heat.columns;
      const top = levels[at] + (levels[at + 1] - levels[at]) * right;
      const bottom = levels[under] + (levels[under + 1] - levels[under]) * right;
      const colour = palette[((top + (bottom - top) * down) * BANDS) >> 8];
      image.data[out++] = colour[0];
      image.data[out++] = colour[1];
      image.data[out++] = colour[2];
      image.data[out++] = 255;
    }
  }
  canvas.getContext("2d").putImageData(image, 0, 0);
}

function projection([west, south, east, north], width) {
  const scale = width / (east - west);
  const digits = Math.max(0, Math.ceil(Math.log10(scale)));
  const rounded = (value) => Number(value.toFixed(digits));
  return {
    west, south, east, north, width, scale,
    height: Math.round((north - south) * scale),
    pixel: ([x, y]) => [(x - west) * scale, (north - y) * scale],
    metres: ([x, y]) => ({ x: rounded(west + x / scale), y: rounded(north - y / scale) }),
  };
}

function drawGrid(svg, map, geographic) {
  const step = roundStep((map.east > 1e5 || map.north > 1e5 ? 110 : 65) / map.scale);
  const label = (value) => String(Number(value.toPrecision(12)));
  for (let i = Math.ceil(map.west / step); i * step < map.east; i++) {
    const [x] = map.pixel([i * step, 0]);
    add(svg, "path", { class: "grid", d: `M${x} 0V${map.height}` });
    if (x > 25 && x < map.width - 45) add(svg, "text", { x: x + 3, y: map.height - 4 }, label(i * step));
  }
  for (let i = Math.ceil(map.south / step); i * step < map.north; i++) {
    const [, y] = map.pixel([0, i * step]);
    add(svg, "path", { class: "grid", d: `M0 ${y}H${map.width}` });
    if (y > 15 && y < map.height - 15) add(svg, "text", { x: 3, y: y - 3 }, label(i * step));
  }
  const end = map.width - 12, base = map.height - 22;
  const length = step >= 1000 ? `${label(step / 1000)} km` : `${label(step)} m`;
  add(svg, "path", { class: "scale", d: `M${end - step * map.scale} ${base - 5}v5H${end}v-5` });
  add(svg, "text", { class: "label", x: end - (step * map.scale) / 2, y: base - 5 }, length);
  if (geographic) {
    add(svg, "path", { class: "north", d: `M${end - 8} 22l7 20-7-5-7 5Z` });
    add(svg, "text", { class: "label", x: end - 8, y: 17 }, "N");
  }
}

function drawSite(svg, map, data) {
  const outline = (rings) => rings.map((ring) => `M${ring.map(map.pixel).join("L")}Z`).join("");
  for (const part of data.region) add(svg, "path", { class: "region", d: outline(part) });
  for (const part of data.keepOut) add(svg, "path", { class: "keep-out", d: outline(part) });
  const dots = data.candidates.map((spot) => `M${map.pixel(spot)}m-2-2h4v4h-4Z`).join("");
  if (dots) add(svg, "path", { class: "candidates", d: dots });
}

function marker(svg, map, position, kind, title) {
  const node = add(svg, "g", { class: kind, transform: `translate(${map.pixel(position)})` });
  [node.dataset.x, node.dataset.y] = position;
  add(node, "title", {}, `${title} at (${position.map((value) => value.toFixed(1)).join(", ")}) m`);
  return node;
}

function makeDraggable(root, map, node, position, edit) {
  node.classList.add("draggable");
  node.dataset.index = edit.index;
  node.onpointerdown = (down) => {
    down.preventDefault();
    node.setPointerCapture(down.pointerId);
    root.dragging = true;
    const [x, y] = map.pixel(position);
    const inside = (value, most) => Math.min(Math.max(value, 0), most);
    const at = (event) => [
      inside(x + event.clientX - down.clientX, map.width),
      inside(y + event.clientY - down.clientY, map.height),
    ];
    node.onpointermove = (move) => node.setAttribute("transform", `translate(${at(move)})`);
    node.onpointerup = node.onpointercancel = (up) => {
      node.onpointermove = node.onpointerup = node.onpointercancel = null;
      root.dragging = false;
      const moved = Math.hypot(up.clientX - down.clientX, up.clientY - down.clientY) > 2;
      if (moved && up.type === "pointerup") root.report({ ...edit, ...map.metres(at(up)) });
      else draw(root);
    };
  };
}

function drawMarkers(root, svg, map, data) {
  const few = data.targets.length <= MOST_LABELLED;
  const likeliest = Math.max(...data.targets.map((target) => target.probability));
  const labels = [];
  const drawLayer = (layer) =>
    layer.stations.forEach((position, index) => {
      const pinned = index < data.pinned;
      const title = `${layer.label}: station ${layer.names[index]}${pinned ? ", pinned," : ""}`;
      const node = marker(svg, map, position, `station ${layer.method}`, title);
      add(node, "path", { d: SHAPES[layer.symbol], fill: layer.colour });
      if (!layer.draggable) return;
      add(node, "circle", { class: pinned ? "handle pinned" : "handle", r: pinned ? 13 : 9 });
      makeDraggable(root, map, node, position, { kind: "station", index });
    });

  data.layers.filter((layer) => !layer.draggable).forEach(drawLayer);
  for (const { index, name, position, probability } of data.targets) {
    const node = marker(svg, map, position, "target", `Target ${name}, ${(100 * probability).toFixed(1)}%,`);
    // A station often stands right above a target, which must still show around it.
    const radius = (few ? 5 : 1.5) + (few ? 13 : 7) * Math.sqrt(probability / likeliest);
    add(node, "circle", { r: radius });
    const [x, y] = map.pixel(position);
    const short = name.length > 18 ? `${name.slice(0, 17)}…` : name;
    if (few) labels.push([{ class: "label name", x, y: y - radius - 4 }, short]);
    makeDraggable(root, map, node, position, { kind: "target", index });
  }
  data.layers.filter((layer) => layer.draggable).forEach(drawLayer);
  for (const [attributes, text] of labels) add(svg, "text", attributes, text);
}

function drawLegend(root, data) {
  const legend = add(root, "div", { class: "legend" });
  const entry = (label, tag, attributes) => {
    const item = add(legend, "span");
    add(add(item, "svg", { viewBox: "-11 -11 22 22" }), tag, attributes);
    add(item, "span", {}, label);
  };
  const box = "M-9-7H9V7H-9Z";
  entry("Targets", "circle", { class: "swatch", r: 9 });
  for (const layer of [...data.layers].reverse())
    entry(layer.label, "path", { d: SHAPES[layer.symbol], fill: layer.colour });
  if (data.region.length) entry("Region", "path", { class: "region", d: box });
  if (data.keepOut.length) entry("Keep out", "path", { class: "keep-out", d: box });
  if (data.candidates.length) entry("Candidates", "path", { class: "candidates", d: "M-3-3h6v6h-6Z" });
  if (!data.heat) return;
  const key = add(root, "div", { class: "heat-key" });
  add(key, "span", {}, data.heat.title);
  const colours = RAMP.map((colour) => `rgb(${colour})`).join();
  const bar = add(key, "span", { class: "ramp", style: `background:linear-gradient(90deg,${colours})` });
  for (const tick of data.heat.ticks) add(bar, "span", {}, tick);
}

function draw(root) {
  const { data } = root;
  if (root.dragging || !root.clientWidth) return;
  const map = projection(data.view, root.clientWidth);
  const size = { width: map.width, height: map.height };
  root.replaceChildren();
  const frame = add(root, "div", { class: "frame" });
  const canvas = add(frame, "canvas", size);
  if (data.heat) drawHeat(canvas, data.heat);
  const svg = add(frame, "svg", { ...size, role: "img", "aria-label": "Map of targets and stations" });
  drawGrid(svg, map, data.geographic);
  drawSite(svg, map, data);
  drawMarkers(root, svg, map, data);
  drawLegend(root, data);
  svg.ondblclick = (event) => {
    const box = svg.getBoundingClientRect();
    const at = map.metres([event.clientX - box.left, event.clientY - box.top]);
    if (event.target === svg) root.report({ kind: "add", index: 0, ...at });
  };
  root.drawnWidth = map.width;
  root.dataset.revision = data.revision;
}

export default function ({ data, parentElement, setTriggerValue }) {
  let root = parentElement.querySelector(".site-map");
  if (!root) {
    root = add(parentElement, "div", { class: "site-map" });
    new ResizeObserver(() => root.clientWidth !== root.drawnWidth && draw(root)).observe(root);
  }
  root.data = data;
  root.report = (edit) => setTriggerValue("edit", { ...edit, at: performance.now() });
  draw(root);
}
