// What the symbols and the colours mean.

import { ASSET_STAR } from "./asset.js";
import { cutsSlice } from "./canvas.js";
import { SYMBOLS } from "./markers.js";
import { byMaterial, SOLID } from "./materials.js";
import { node } from "./nodes.js";
import { figure } from "./numbers.js";
import { button } from "./parts.js";

const SWATCH = "M-9-7H9V7H-9Z";

function bandWords({ band }) {
  return `${[...new Set(band.map((height) => figure(height)))].join(" to ")} m`;
}

export function legend(map) {
  return [node("div", { class: "heat-key" }, heatKey(map)), node("div", { class: "symbols" }, symbols(map))];
}

function symbols({ scene, ground, palette, shapes, focus }) {
  const { buildings } = palette, { relief } = ground, slice = bandWords(scene);
  const entry = (label, style) =>
    node("span", {}, node("svg", { viewBox: "-11 -11 22 22" }, node("path", { d: SWATCH, fill: "none", ...style })), node("span", {}, label));
  const has = (kind, test = () => true) => shapes.some((shape) => shape.kind === kind && shape.material === SOLID && test(shape));
  const isTall = (shape) => cutsSlice(shape, scene.band), line = { d: "M-9 0H9", stroke: buildings.edge };
  const drags = [focus?.draggable && "a station", scene.targets.length && "a target"].filter(Boolean).join(" or ");
  const kinds = scene.kinds.filter(({ name }, index) => name && focus?.kinds.includes(index));
  return [
    scene.targets.length && entry("Targets", { class: "swatch", d: SYMBOLS["circle-open"] }),
    scene.targets[0]?.ellipse.length && entry("Target spread, 95%", { class: "spread", d: "M-8 0a8 4 0 1 0 16 0a8 4 0 1 0 -16 0" }),
    ...kinds.map(({ name, symbol, colour }) => entry(name, { class: "kind", d: symbol ?? SYMBOLS["circle-open"], fill: colour })),
    scene.asset && entry("Asset", { class: "asset", d: ASSET_STAR }),
    has("routes") && entry("Route", { d: "M-9 0H9M3-5 9 0 3 5", stroke: palette.route, "stroke-width": 2.5 }),
    ...scene.layers.toReversed().filter((layer) => !(kinds.length && layer.isFocus)).map((layer) => entry(layer.label, { class: layer.method, d: SYMBOLS[layer.symbol], fill: layer.colour })),
    has("area") && entry("Area", { stroke: palette.area, "stroke-width": 2.5 }),
    has("region") && entry("Region", { stroke: palette.ink, "stroke-width": 2, "stroke-dasharray": "4 3" }),
    has("keep_out") && entry("Keep-out", { stroke: palette.keepOut, fill: `${palette.keepOut}44` }),
    has("buildings", isTall) && entry(`Solid at ${slice}`, { fill: buildings.tall }),
    has("buildings", (shape) => !isTall(shape)) && entry("Other buildings", { fill: buildings.low, stroke: buildings.lowEdge }),
    has("walls", ({ height }) => height === null) && entry("Wall", { ...line, "stroke-width": 5 }),
    has("walls", ({ height }) => height !== null) && entry("Wall with a height", { ...line, "stroke-width": 2 }),
    ...byMaterial(ground, shapes).map(([{ label, colour }]) => entry(label, { class: "material", fill: colour })),
    relief && entry(`Contours ${figure(relief.step)} m apart, ground ${relief.lowest.toFixed(0)} to ${relief.highest.toFixed(0)} m`, { d: "M-9 4Q-3-8 2 0T9-3", stroke: palette.contour, "stroke-width": 2 }),
    ground.candidates.length && entry("Candidates", { d: "M-4-4h8v8h-8Z", fill: palette.ink }),
    ground.buildingsLeftOut && node("span", {}, `${ground.buildingsLeftOut.toLocaleString("en")} far buildings count, but are not drawn.`),
    scene.picture && !scene.picture.isScaled && node("span", {}, `${scene.picture.name} is not to scale yet.`),
    focus && node("span", { class: "help" }, `${drags && `Drag ${drags}. `}Click a point for its links${focus.draggable ? ", or a station for what it sees" : ""}.`),
  ];
}

function heatKey({ heat, scene, palette, focus, scale }) {
  if (!heat) return [];
  const { quantity } = heat, colours = scale.colours[palette.name];
  const titles = { coverage: "Coverage", error: "Error", sight: `From station ${scene.sight?.index + 1}` };
  const whose = scene.layers.length > 1 ? ` (${focus.label.toLowerCase()})` : "";
  const bands = colours.map((colour, i) => `${colour} ${(100 * i) / colours.length}% ${(100 * (i + 1)) / colours.length}%`);
  return [
    node("span", { class: "title" }, `${titles[quantity]} at ${bandWords(scene)} up${whose}`),
    node(
      "span", { class: "ramp" },
      node("span", { class: "bar", style: `background:linear-gradient(90deg,${bands})` }),
      node("span", { class: "ticks" }, scale.ticks.map((tick) => node("span", {}, tick))),
    ),
    scene.hasGoal && !scene.onlyDetects && quantity !== "sight" && button("quantity", quantity === "error" ? "Show coverage" : "Show error"),
    quantity === "error" && button("refit", "Refit", { title: "Fit the colours to the errors in view" }),
  ];
}
