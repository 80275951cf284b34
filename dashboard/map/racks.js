// The tool that fills a box with rows of racks.

import { lengthLabel, outlineOf, snapped } from "./drawing.js";
import { knownMaterial, materialField } from "./materials.js";
import { node } from "./nodes.js";
import { choiceField, hint, lengthField } from "./parts.js";
import { Shape } from "./shapes.js";

/** @import { MapState, Pair, Typed } from "./types.js" */

// A slip in a width must not fill the page with thousands of slivers.
const MOST_RACK_ROWS = 500;
const RACK_RUNS = [
  ["north", "north to south"],
  ["east", "east to west"],
];

/**
 * The outlines of as many rows as fit between two opposite corners, from the west or the south.
 * @param {[Pair, Pair]} ends
 * @param {Typed} typed
 * @returns {Pair[][]}
 */
function rackRows([from, to], { rackWidth, aisle, rackHeight, rackRun }) {
  if (!(rackWidth && aisle && rackHeight && Math.min(rackWidth, aisle, rackHeight) > 0)) return [];
  const [across, along] = rackRun === "north" ? [0, 1] : [1, 0];
  const first = Math.min(from[across], to[across]);
  const room = Math.abs(to[across] - from[across]);
  if (!room || from[along] === to[along]) return [];
  const width = Math.min(rackWidth, room);
  const count = Math.floor((room - width) / (width + aisle) + 1e-9) + 1;
  /** @type {(side: number, end: Pair) => Pair} */
  const corner = (side, end) => {
    const rounded = Number(side.toFixed(6));
    return across ? [end[along], rounded] : [rounded, end[along]];
  };
  return Array.from({ length: Math.min(count, MOST_RACK_ROWS) }, (_, row) => {
    const near = first + row * (width + aisle);
    const far = near + width;
    return [corner(near, from), corner(far, from), corner(far, to), corner(near, to)];
  });
}

export const rackTool = {
  name: "racks",
  label: "Racks",

  /**
   * @param {MapState} map
   * @param {Pair} pixel
   */
  grip(map, [x, y]) {
    const from = snapped(map, [x, y]);
    return {
      /** @type {(right: number, down: number) => void} */
      move(right, down) {
        map.held = { ends: [from, snapped(map, [x + right, y + down])] };
      },
      drop() {
        const { rackHeight: height, rackMaterial } = map.typed;
        const material = knownMaterial(map, rackMaterial);
        const outlines = map.held?.ends ? rackRows(map.held.ends, map.typed) : [];
        const rows = outlines.map((outline) =>
          new Shape("buildings", [outline]).with({ height, material }),
        );
        if (rows.length) map.server.edit({ kind: "racks", rows });
      },
    };
  },

  /** @param {MapState} map */
  overlay({ view, held, typed }) {
    if (!held?.ends) return [];
    const [from, to] = held.ends;
    const turn = [to[0], from[1]];
    return [
      node("path", { class: "draft", d: outlineOf(view, rackRows(held.ends, typed), false) }),
      lengthLabel(view, from, turn),
      lengthLabel(view, turn, to),
    ];
  },

  /** @param {MapState} map */
  panel(map) {
    const { rackWidth, aisle, rackHeight, rackRun, rackMaterial } = map.typed;
    const areSound = [rackWidth, aisle, rackHeight].every((length) => length && length > 0);
    return [
      hint(areSound ? "Drag a box to fill with rows." : "Give three lengths above 0."),
      choiceField("rackRun", "Rows run", RACK_RUNS, rackRun),
      lengthField(map, "rackWidth", "Row"),
      lengthField(map, "aisle", "Aisle"),
      lengthField(map, "rackHeight", "Height"),
      materialField(map, "rackMaterial", rackMaterial),
    ];
  },
};
