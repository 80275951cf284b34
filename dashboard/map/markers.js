// Stations with their sectors, targets, and the links of a clicked point.

import { areaLabels } from "./areas.js";
import { assetMarker } from "./asset.js";
import { fannedOut, fieldsOfView, namedKindOf } from "./kinds.js";
import { classes, node } from "./nodes.js";
import { distance, midway, spotWords } from "./numbers.js";

export const SYMBOLS = {
  diamond: "M0-10 10 0 0 10-10 0Z",
  square: "M-7-7H7V7H-7Z",
  cross: "M-3-8H3V-3H8V3H3V8H-3V3H-8V-3H-3Z",
  x: "M0-4 4-8 8-4 4 0 8 4 4 8 0 4-4 8-8 4-4 0-8-4-4-8Z",
  "circle-open": "M-8 0a8 8 0 1 0 16 0a8 8 0 1 0-16 0",
};
// More labels would overlap.
const MOST_NAMED = 20, MOST_LENGTHS = 6, LONGEST_NAME = 18;
// Among more stations, the links that are out of range would hide those that count.
const MOST_FAR_LINKS = 12;
// In pixels. Markers this close hide each other.
const STACK_REACH = 7, SECTOR_RADIUS = 34;
// A panel with no beam of its own is drawn this wide, to show where it faces.
const FACING_DEG = 12;

// Where a marker is shown: in the visitor's hand, where they dropped it, or where the server has it.
export function positionOf(map, kind, index) {
  const { held, scene, server } = map;
  const known = kind === "target" ? scene.targets.find((each) => each.index === index)?.position : map.focus?.stations[index];
  const moved = [...server.pending, held].findLast((edit) => edit?.kind === kind && edit.index === index);
  return known && moved ? [...moved.at, known[2]] : known;
}

export function stationWords({ names }, index) {
  return names[index] === String(index + 1) ? names[index] : `${index + 1} (${names[index]})`;
}

function stationsOf(map, layer) {
  return layer.stations.map((position, index) => (layer.draggable ? positionOf(map, "station", index) : position));
}

function marker(map, position, title, attributes, ...children) {
  const words = `${title} at ${spotWords(position)}`;
  const handle = attributes["data-grip"] && { tabindex: 0, role: "button", "aria-label": words };
  const place = { transform: `translate(${map.view.pixel(position)})`, "data-x": position[0], "data-y": position[1] };
  return node("g", { ...attributes, ...place, ...handle }, node("title", {}, words), ...children);
}

function nameLabel(name, x, y, kind = "name") {
  return node("text", { class: `label ${kind}`, x, y }, name.length > LONGEST_NAME ? `${name.slice(0, LONGEST_NAME - 1)}…` : name);
}

function stationMarkers(map, layer) {
  const positions = stationsOf(map, layer), offsets = namedKindOf(map, layer, 0) && fannedOut(layer, positions);
  return positions.map((position, index) => {
    const isPinned = layer.isFocus && index < map.scene.pinned, kind = namedKindOf(map, layer, index);
    const attributes = {
      class: classes("station", layer.method, kind && "of-a-kind", layer.draggable && "draggable", layer.isFocus && map.station === index && "chosen"),
      "data-grip": layer.draggable ? "station" : null,
      "data-index": index,
    };
    const parts = [
      layer.draggable && node("circle", { class: classes("ring", isPinned && "pinned"), r: 16 }),
      node("path", { d: kind ? (kind.symbol ?? SYMBOLS["circle-open"]) : SYMBOLS[layer.symbol], fill: (kind ?? layer).colour, transform: layer.isFocus ? "scale(1.3)" : "scale(0.85)" }),
      layer.isFocus && node("text", { class: "number", y: 4 }, String(index + 1)),
    ];
    const fanned = kind && [node("path", { class: "stalk", d: `M0 0L${offsets[index]}` }), node("g", { transform: `translate(${offsets[index]})` }, parts)];
    return marker(map, position, `${layer.label}: ${kind?.name ?? "station"} ${stationWords(layer, index)}${isPinned ? ", pinned," : ""}`, attributes, ...(fanned || parts));
  });
}

function stationLabels(map, layer) {
  const stacks = [];
  stationsOf(map, layer).forEach((position, index) => {
    const pixel = map.view.pixel(position), stack = stacks.find((each) => distance(each.pixel, pixel) < STACK_REACH);
    if (stack) stack.numbers.push(index + 1);
    else stacks.push({ pixel, numbers: [index + 1] });
  });
  return stacks.map(({ pixel: [x, y], numbers }) => {
    const isListed = layer.isFocus && numbers.length <= 4, name = layer.names[numbers[0] - 1];
    const isFanned = namedKindOf(map, layer, 0) && numbers.every((each) => !distance(layer.stations[each - 1], layer.stations[numbers[0] - 1]));
    if (numbers.length > 1 && !isFanned)
      return nameLabel(isListed ? numbers.join(" + ") : `×${numbers.length}`, x + (layer.isFocus ? 15 : 9), y + 4, `stack ${layer.method}`);
    return layer.isFocus && stacks.length <= MOST_NAMED && name !== String(numbers[0]) && nameLabel(name, x, y + (numbers.length > 1 ? 44 : 27));
  });
}

function sectors(map, layer) {
  const rim = (bearing) => [Math.sin((bearing * Math.PI) / 180) * SECTOR_RADIUS, -Math.cos((bearing * Math.PI) / 180) * SECTOR_RADIUS];
  return stationsOf(map, layer).flatMap((position, index) => {
    const { isDirectional, viewDeg, rangeM } = map.scene.kinds[layer.kinds[index]], { colour } = namedKindOf(map, layer, index) ?? layer;
    const half = (viewDeg < 360 ? viewDeg : FACING_DEG) / 2;
    const d = `M0 0L${rim(-half)}A${SECTOR_RADIUS} ${SECTOR_RADIUS} 0 ${+(half > 90)} 1 ${rim(half)}Z`;
    return (isDirectional && !rangeM ? (layer.panels?.[index] ?? []) : []).map((bearing) => {
      const transform = `translate(${map.view.pixel(position)}) rotate(${bearing % 360})`;
      return node("path", { class: "sector", d, transform, fill: colour, stroke: colour });
    });
  });
}

function targets(map) {
  const listed = map.scene.targets, areFew = listed.length <= MOST_NAMED;
  const likeliest = Math.max(...listed.map((target) => target.probability)), labels = [];
  const stations = map.focus ? stationsOf(map, map.focus).map((each) => map.view.pixel(each)) : [];
  const markers = listed.map(({ index, name, position, probability }) => {
    const at = map.held || map.server.pending.length ? positionOf(map, "target", index) : position;
    // A station often stands right above a target, which must still show around it.
    const radius = (areFew ? 6 : 1.5) + (areFew ? 14 : 6) * Math.sqrt(probability / likeliest);
    const [x, y] = map.view.pixel(at);
    // The name goes inside, above or below: the first of those that no station covers.
    const places = [...(name.length < 3 && radius > 10 ? [y] : []), y - radius - 9, y + radius + 9];
    const isFree = (down) => !stations.some((pixel) => distance(pixel, [x, down]) < 12 + 3 * name.length);
    if (areFew) labels.push(nameLabel(name, x, (places.find(isFree) ?? places.at(-1)) + 4));
    const attributes = { class: "target draggable", "data-grip": "target", "data-index": index };
    const drawn = marker(map, at, `Target ${name}, ${(100 * probability).toFixed(1)}%,`, attributes, node("circle", { r: radius }));
    // A track's hundreds would be as many stops for the Tab key.
    if (!areFew) drawn.attributes.tabindex = -1;
    return drawn;
  });
  return { markers: [...ellipses(map), ...markers], labels };
}

function ellipses(map) {
  return map.scene.targets.filter(({ ellipse }) => ellipse.length).map(({ index, ellipse }) => {
    const [x, y] = positionOf(map, "target", index);
    return node("path", { class: "spread", d: `M${ellipse.map(([east, north]) => map.view.pixel([x + east, y + north])).join("L")}Z` });
  });
}

function links(map) {
  const { probe, view, focus } = map;
  if (!map.point) return [];
  const from = view.pixel(map.point), ends = focus ? stationsOf(map, focus).map((each) => view.pixel(each)) : [];
  const known = (probe?.links ?? []).slice(0, ends.length);
  const isDrawn = ({ state }) => state !== "far" || known.length <= MOST_FAR_LINKS;
  return [
    ...known.map((link, i) => isDrawn(link) && node("path", { class: "halo", d: `M${from}L${ends[i]}` })),
    ...known.map(({ state }, i) => isDrawn({ state }) && node("path", { class: `link ${state}`, "data-index": i, d: `M${from}L${ends[i]}` })),
    ...known.map(({ length }, i) => {
      const [x, y] = midway(from, ends[i]);
      return known.length <= MOST_LENGTHS && distance(from, ends[i]) > 90 && node("text", { class: "label", x, y }, length);
    }),
    node("circle", { class: "point", cx: from[0], cy: from[1], r: 5 }),
  ];
}

// Where the server will put a station that is let go now, since it may snap to a candidate.
function landing({ held, scene, view, ground }) {
  if (!(held && scene.held && ground.candidates.length)) return null;
  const [cx, cy] = view.pixel(scene.held.at);
  return node("circle", { class: "landing", cx, cy, r: 12 });
}

export function markerLayers(map) {
  const { layers } = map.scene, { focus } = map, { markers, labels } = targets(map);
  return [
    focus ? sectors(map, focus) : [],
    focus ? fieldsOfView(map, focus, stationsOf(map, focus)) : [],
    links(map),
    assetMarker(map),
    areaLabels(map, focus?.stations ?? []),
    layers.filter((layer) => layer !== focus).flatMap((layer) => stationMarkers(map, layer)),
    markers,
    focus ? stationMarkers(map, focus) : [],
    [...labels, ...layers.flatMap((layer) => stationLabels(map, layer)), landing(map)],
  ];
}
