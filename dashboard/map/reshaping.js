// The tool that picks a shape, and moves, reshapes or deletes it.

import { outlineOf, SNAP_REACH, snapped } from "./drawing.js";
import { materialField } from "./materials.js";
import { node } from "./nodes.js";
import { distance, midway, spotWords } from "./numbers.js";
import { button, hint, lengthField } from "./parts.js";
import { SHAPE_NAMES, shapesAt } from "./shapes.js";

// With more corners in view their handles would hide the shape, so it takes a closer look.
const MOST_HANDLES = 150;
// In pixels: a shorter edge has no room for a handle in its middle.
const SHORTEST_SPLIT_EDGE = 36;

function replacePicked(map, shape) {
  const old = map.picked;
  if (shape?.equals(old)) return;
  map.server.edit({ kind: "shape", shape: old.kind, old, new: shape });
  map.picked = shape;
}

function withRing(shape, index, corners) {
  const distinct = corners.filter((corner, i) => (shape.isLine && !i) || distance(corner, corners.at(i - 1)) > 0);
  return distinct.length < (shape.isLine ? 2 : 3) ? shape : shape.with({ rings: shape.rings.with(index, distinct) });
}

function removeCorner(map, { ring, index }) {
  replacePicked(map, withRing(map.picked, ring, map.picked.rings[ring].toSpliced(index, 1)));
}

// Each gives the shape after its handle has been dragged so many pixels.
function dragOf(map, { kind, ring, index }) {
  const { picked, view } = map, others = map.shapes.filter((shape) => !shape.equals(picked));
  if (kind === "whole")
    return (right, down) => {
      const [east, north] = view.rounded([right / view.scale, -down / view.scale]);
      return picked.with({ rings: picked.rings.map((each) => each.map(([x, y]) => [x + east, y + north])) });
    };
  const corners = picked.rings[ring];
  const from = kind === "corner" ? corners[index] : midway(corners[index], corners[(index + 1) % corners.length]);
  const [x, y] = view.pixel(from);
  return (right, down) => {
    const to = snapped(map, [x + right, y + down], map.press.offset ? [] : others);
    if (kind === "edge") return withRing(picked, ring, corners.toSpliced(index + 1, 0, to));
    // A wall that closes on itself has its first corner twice.
    return withRing(picked, ring, corners.map((corner) => (distance(corner, from) ? corner : to)));
  };
}

function shapeHandle(view, spot, kind, label, ring, index) {
  const [cx, cy] = view.pixel(spot);
  const place = { "data-grip": kind, "data-ring": ring, "data-index": index, "data-x": spot[0], "data-y": spot[1] };
  const access = { tabindex: 0, role: "button", "aria-label": `${label} ${spotWords(spot)}` };
  return view.shows([cx, cy]) && node("circle", { class: `handle ${kind}`, cx, cy, r: kind === "corner" ? 6 : 4, ...place, ...access });
}

function shapeHandles(view, shape) {
  const corners = shape.rings
    .flatMap((each, ring) => each.map((spot, index) => shapeHandle(view, spot, "corner", "Corner at", ring, index)))
    .filter(Boolean);
  if (corners.length > MOST_HANDLES) return null;
  const long = [...shape.edges()].filter(([from, to]) => distance(from, to) * view.scale > SHORTEST_SPLIT_EDGE);
  return [...corners, ...long.map(([from, to, ring, index]) => shapeHandle(view, midway(from, to), "edge", "New corner at", ring, index))];
}

export const reshaping = {
  name: "reshape",
  label: "Reshape",

  grip(map, _, handle) {
    if (!handle || !map.picked) return null;
    const drag = dragOf(map, handle);
    return {
      move: (right, down) => (map.held = { shape: drag(right, down) }),
      drop: () => map.held && replacePicked(map, map.held.shape),
    };
  },

  // Where shapes overlap, each click picks the next.
  tap(map, pixel, handle) {
    if (handle && handle.kind !== "whole") return;
    const here = shapesAt(map.shapes, map.view.spot(pixel), SNAP_REACH / map.view.scale);
    const current = here.findIndex((shape) => map.picked?.equals(shape));
    map.picked = here[(current + 1) % here.length] ?? null;
  },

  doubleTap: (map, _, handle) => handle?.kind === "corner" && removeCorner(map, handle),

  remove(map, handle) {
    if (handle?.kind === "corner") removeCorner(map, handle);
    else if (map.picked) replacePicked(map, null);
    map.surface.focus({ preventScroll: true });
  },

  onTyped(map, name) {
    const { picked, typed } = map;
    if (name === "material") replacePicked(map, picked.with({ material: typed.material }));
    else if (typed.height > 0 || (typed.height === null && (picked?.isWall || picked?.isLine))) replacePicked(map, picked.with({ height: typed.height }));
  },

  overlay({ view, held, picked }) {
    const shape = held?.shape ?? picked;
    if (!shape) return [];
    const whole = { "data-grip": "whole", tabindex: 0, role: "button", "aria-label": `The whole ${SHAPE_NAMES[shape.kind].toLowerCase()}` };
    const d = outlineOf(view, shape.rings, shape.isLine);
    return [node("path", { class: shape.isLine ? "picked line" : "picked", d, ...whole }), ...(shapeHandles(view, shape) ?? [])];
  },

  panel(map) {
    const { picked } = map;
    if (!picked) return [hint("Click a shape to change or delete it.")];
    const words = shapeHandles(map.view, picked) ? "Drag it or its corners. A double click removes a corner." : "Zoom in to drag its corners.";
    const field = { key: `${picked.box} ${picked.height}`, value: picked.height, placeholder: picked.kind === "routes" ? "usual" : "any" };
    return [
      node("b", {}, map.scene.areas[picked.area]?.name ?? (picked.material === "rack" ? "Rack" : SHAPE_NAMES[picked.isWall ? "walls" : picked.kind])),
      hint(words),
      (picked.isLine || picked.kind === "buildings") && lengthField(map, "height", "Height", field),
      (picked.isWall || picked.kind === "buildings") && materialField(map, "material", picked.material, `material ${picked.box}`),
      button("remove", "Delete"),
    ];
  },
};
