// The tool that makes an area of the room around a click, or of the whole floor.

import { joinedArea, partOfField } from "./areas.js";
import { button, hint } from "./parts.js";

/** @import { MapState, Pair } from "./types.js" */

export const roomTool = {
  name: "room",
  label: "Room",

  /**
   * @param {MapState} map
   * @param {Pair} pixel
   */
  tap(map, pixel) {
    // The second click of a pair would ask for the same room again.
    if (map.server.pending.length) return;
    map.server.edit({ kind: "room", at: map.view.spot(pixel), area: joinedArea(map) });
  },

  /** @param {MapState} map */
  floor(map) {
    map.server.edit({ kind: "room", at: null, area: joinedArea(map) });
    map.take("inspect");
  },

  /** @param {MapState} map */
  panel: (map) => [
    hint("Click inside a room to make it an area."),
    partOfField(map),
    button("floor", "Whole floor", { class: "primary" }),
  ],
};
