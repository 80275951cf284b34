// The tool that scales a floor plan's picture by a known length, and slides it into place.

import { lengthLabel, outlineOf } from "./drawing.js";
import { node } from "./nodes.js";
import { distance } from "./numbers.js";
import { button, hint, lengthField } from "./parts.js";
import { Shape } from "./shapes.js";

// Where the picture is shown: a move counts at once, before the server has made it.
export function pictureCornersOf({ scene, server, held }) {
  const moves = [...server.pending, held].filter((edit) => edit?.kind === "move picture");
  const shifted = (corners, { from, to }) => corners.map((corner) => corner.map((value, i) => value + to[i] - from[i]));
  return scene.picture ? moves.reduce(shifted, scene.picture.corners) : null;
}

export function pictureBoxOf(map) {
  return map.scene.picture ? new Shape("picture", [pictureCornersOf(map)]).box : null;
}

export const scaling = {
  name: "picture",
  label: "Floor plan",

  grip(map, [x, y], handle) {
    if (!handle) return null;
    const from = map.view.spot([x, y]);
    return {
      move: (right, down) => (map.held = { kind: "move picture", from, to: map.view.spot([x + right, y + down]) }),
      drop() {
        if (map.held) map.server.edit(map.held);
        map.corners = [];
      },
    };
  },

  tap(map, pixel) {
    map.corners = [...(map.corners.length === 1 ? map.corners : []), map.view.spot(pixel)];
  },

  finish(map) {
    const [from, to] = map.corners;
    if (!to || !(map.typed.length > 0 && distance(from, to) > 0)) return;
    map.server.edit({ kind: "scale picture", from, to, length: map.typed.length });
    map.awaitsScale = true;
    map.take(map.scene.isBlank ? "area" : "inspect");
  },

  remove: (map) => map.corners.pop(),

  onTyped(map, name) {
    if (name === "turn" && Number.isFinite(map.typed.turn)) map.server.edit({ kind: "turn picture", turn: map.typed.turn });
  },

  discard(map) {
    map.server.edit({ kind: "remove picture" });
    map.take("inspect");
  },

  overlay(map) {
    const { view, aim } = map;
    const ends = map.corners.length === 1 && aim ? [map.corners[0], view.spot(aim)] : map.corners;
    const d = outlineOf(view, [pictureCornersOf(map)]);
    return [
      node("path", { class: "picked sheet", d, "data-grip": "picture", tabindex: 0, role: "button", "aria-label": "The picture" }),
      ends.length > 1 && node("path", { class: "draft line", d: outlineOf(view, [ends], true) }),
      ...ends.map((end) => view.pixel(end)).map(([cx, cy]) => node("circle", { class: "corner", cx, cy, r: 4 })),
      ends.length > 1 && map.scene.picture.isScaled && lengthLabel(view, ...ends),
    ];
  },

  panel(map) {
    if (map.corners.length === 2) return [lengthField(map, "length", "Real length"), button("finish", "Scale", { class: "primary" })];
    const { turn } = map.scene.picture, field = { key: `turn ${turn}`, value: turn, unit: "°", min: null };
    return [hint("To scale it, click both ends of a length that you know. Drag it to move it."), lengthField(map, "turn", "Turn left", field), button("discard", "Remove")];
  },
};
