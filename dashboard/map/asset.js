// The asset to protect: the tool that marks it, and its marker.

import { outlineOf, snapped } from "./drawing.js";
import { node } from "./nodes.js";
import { button, hint } from "./parts.js";

/** @import { MapState, Pair } from "./types.js" */

export const ASSET_STAR = "M0-10 2.9-4 9.5-3.1 4.8 1.5 5.9 8.1 0 5-5.9 8.1-4.8 1.5-9.5-3.1-2.9-4Z";

/** @param {[Pair, Pair]} ends */
function boxBetween([from, to]) {
  return [from, [to[0], from[1]], to, [from[0], to[1]]];
}

/**
 * @param {MapState} map
 * @param {object} asset its spot as `at`, its `outline`, or neither to remove it
 */
function setAsset(map, asset) {
  map.server.edit({ kind: "asset", at: null, outline: null, ...asset });
  map.take("inspect");
}

export const assetTool = {
  name: "asset",
  label: "Asset",

  /**
   * @param {MapState} map
   * @param {Pair} pixel
   */
  tap(map, pixel) {
    const spot = map.view.spot(pixel);
    const building = map.shapes.find(
      (shape) => shape.kind === "buildings" && shape.holds([spot[0], spot[1]]),
    );
    setAsset(map, building ? { outline: building.rings[0] } : { at: map.view.rounded(spot) });
  },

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
        if (map.held?.ends) setAsset(map, { outline: boxBetween(map.held.ends) });
      },
    };
  },

  /** @param {MapState} map */
  discard: (map) => setAsset(map, {}),

  /** @param {MapState} map */
  overlay({ view, held }) {
    if (!held?.ends) return [];
    return [node("path", { class: "draft", d: outlineOf(view, [boxBetween(held.ends)], false) })];
  },

  /** @param {MapState} map */
  panel: ({ scene }) => [
    hint("What to protect. Click a building or a spot, or drag a box."),
    scene.asset && button("discard", "Remove"),
  ],
};

/** @param {MapState} map */
export function assetMarker({ scene: { asset }, view }) {
  if (!asset) return [];
  const d = outlineOf(view, asset.rings, false);
  return [
    d && node("path", { class: "asset-outline", d }),
    node("path", {
      class: "asset",
      d: ASSET_STAR,
      transform: `translate(${view.pixel(asset.at)})`,
    }),
  ];
}
