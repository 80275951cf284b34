// The tools that draw a new area, region, keep-out zone, wall or building.

import { joinedArea, partOfField } from "./areas.js";
import { knownMaterial, materialField } from "./materials.js";
import { node } from "./nodes.js";
import { distance, lengthWords, midway } from "./numbers.js";
import { button, hint, lengthField } from "./parts.js";
import { nearestCorner, Shape, SHAPE_NAMES } from "./shapes.js";

// In pixels. Walls that should meet must meet exactly, or a link slips between them.
export const SNAP_REACH = 9;
const PURPOSES = {
  area: "Where the target goes.",
  region: "Where stations may stand.",
  keep_out: "Where no station may stand.",
  routes: "A way that the target may take.",
};

export function snapped(map, pixel, shapes = map.shapes) {
  const spot = map.view.spot(pixel);
  return nearestCorner(shapes, spot, SNAP_REACH / map.view.scale) ?? map.view.rounded(spot);
}

export function outlineOf(view, rings, isLine) {
  return rings.map((ring) => `M${ring.map((corner) => view.pixel(corner)).join("L")}${isLine ? "" : "Z"}`).join("");
}

export function lengthLabel(view, from, to) {
  const [x, y] = view.pixel(midway(from, to));
  return distance(from, to) > 0 && node("text", { class: "label", x, y: y - 6 }, lengthWords(distance(from, to)));
}

export function drawingTool(kind) {
  const isRoute = kind === "routes", isLine = kind === "walls" || isRoute, hasHeight = isLine || kind === "buildings", fewest = isLine ? 2 : 3;
  const hasRefusedHeight = ({ typed }) => hasHeight && !(typed[kind] > 0 || (isLine && typed[kind] === null));
  const tool = {
    name: kind,
    label: SHAPE_NAMES[kind],

    // A drag draws a box, or one straight wall. Once there are corners it pans, to reach the next.
    grip(map, [x, y]) {
      if (map.corners.length) return null;
      const from = snapped(map, [x, y]);
      return {
        move(right, down) {
          const to = snapped(map, [x + right, y + down]);
          map.held = { corners: isLine ? [from, to] : [from, [to[0], from[1]], to, [from[0], to[1]]] };
        },
        drop() {
          map.corners = map.held.corners.filter((corner, i, all) => distance(corner, all.at(i - 1)) > 0);
          if (map.corners.length < fewest) map.corners = [];
          tool.finish(map);
        },
      };
    },

    tap(map, pixel) {
      const { corners } = map, isOn = (corner) => corner && distance(map.view.pixel(corner), pixel) < SNAP_REACH;
      if (isOn(corners.at(-1))) return tool.finish(map);
      const closes = corners.length > 2 && isOn(corners[0]);
      if (isLine || !closes) corners.push(closes ? corners[0] : snapped(map, pixel));
      if (closes) tool.finish(map);
    },

    // The second click of a pair may have begun a new shape where the first had ended one.
    doubleTap(map) {
      if (map.corners.length === 1) map.corners = [];
    },

    finish(map) {
      if (map.corners.length < fewest || hasRefusedHeight(map)) return;
      const traits = hasHeight && !isRoute ? { material: knownMaterial(map, map.typed[`${kind}Material`]) } : { area: kind === "area" ? joinedArea(map) : null };
      const shape = new Shape(kind, [map.corners], hasHeight ? map.typed[kind] : null, 0, traits);
      map.server.edit({ kind: "shape", shape: kind, old: null, new: shape });
      map.corners = [];
      // Obstacles come many at a time, and zones one at a time.
      if (!hasHeight) map.take("inspect");
    },

    remove: (map) => map.corners.pop(),

    overlay(map) {
      const { view, held, aim } = map, placed = held?.corners ?? map.corners;
      const corners = held || !aim ? placed : [...placed, snapped(map, aim)];
      return [
        corners.length > 1 && node("path", { class: isLine ? "draft line" : "draft", d: outlineOf(view, [corners], isLine) }),
        ...corners.map((corner) => view.pixel(corner)).map(([cx, cy]) => node("circle", { class: "corner", cx, cy, r: 4 })),
        corners.length > 1 && lengthLabel(view, corners.at(-2), corners.at(-1)),
        held && !isLine && lengthLabel(view, corners[1], corners[2]),
      ];
    },

    panel(map) {
      const how = isLine ? `Drag a straight ${SHAPE_NAMES[kind].toLowerCase()}, or click along one.` : "Drag a box, or click its corners.";
      const replaced = map.scene.hasRing ? "ring" : map.scene.targets.length && "listed targets";
      const replaces = kind === "area" && replaced ? ` It replaces the ${replaced}.` : "";
      const words = map.corners.length ? "Click the next corner, or the last again to finish." : `${PURPOSES[kind] ?? ""} ${how}${replaces}`;
      return [
        hint(hasRefusedHeight(map) ? "Give a height above 0." : words.trim()),
        hasHeight && lengthField(map, kind, "Height", { placeholder: isRoute ? "usual" : isLine ? "any" : null }),
        hasHeight && !isRoute && materialField(map, `${kind}Material`, map.typed[`${kind}Material`]),
        kind === "area" && partOfField(map),
        map.corners.length >= fewest && button("finish", "Finish", { class: "primary" }),
        map.corners.length > 0 && button("cancel", "Cancel"),
      ];
    },
  };
  return tool;
}
