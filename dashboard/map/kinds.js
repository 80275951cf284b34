// Stations of several kinds: each kind's marker, and each station's field of view to scale.

import { classes, node } from "./nodes.js";

/** @import { Kind, Layer, MapState, Pair } from "./types.js" */

// In pixels: how far from their site the markers of two stations that share it stand.
const FAN_PIXELS = 13;

/**
 * The kind whose marker a station takes, or undefined for that of its plan.
 * @param {MapState} map
 * @param {Layer} layer
 * @param {number} index
 */
export function namedKindOf({ scene }, layer, index) {
  const kind = scene.kinds[layer.kinds[index]];
  return layer.isFocus && kind?.name ? kind : undefined;
}

/**
 * Each marker's offset in pixels. Stations that share a site are fanned out, or one would hide all.
 * @param {Layer} layer
 * @param {number[][]} positions
 * @returns {Pair[]}
 */
export function fannedOut(layer, positions) {
  /** @param {number} index */
  const facing = (index) => layer.panels?.[index][0] ?? 0;
  return positions.map(([x, y], index) => {
    const together = [...positions.keys()]
      .filter((other) => positions[other][0] === x && positions[other][1] === y)
      .sort((a, b) => facing(a) - facing(b));
    if (together.length === 1) return [0, 0];
    const degrees = facing(together[0]) + (360 * together.indexOf(index)) / together.length;
    return rimAt(degrees, FAN_PIXELS / Math.sin(Math.PI / together.length));
  });
}

/**
 * @param {number} degrees clockwise from north
 * @param {number} radius
 * @returns {Pair}
 */
function rimAt(degrees, radius) {
  const turn = (degrees * Math.PI) / 180;
  return [radius * Math.sin(turn), -radius * Math.cos(turn)];
}

/**
 * @param {Kind} kind
 * @param {number} radius in pixels
 */
function viewOutline({ viewDeg }, radius) {
  const arc = `A${radius} ${radius} 0`;
  if (viewDeg >= 360) return `M0 ${-radius}${arc} 1 1 0 ${radius}${arc} 1 1 0 ${-radius}Z`;
  const half = viewDeg / 2;
  return `M0 0L${rimAt(-half, radius)}${arc} ${Number(half > 90)} 1 ${rimAt(half, radius)}Z`;
}

/**
 * A wedge or a circle for each station whose datasheet gives a range.
 * @param {MapState} map
 * @param {Layer} layer
 * @param {number[][]} positions
 */
export function fieldsOfView(map, layer, positions) {
  return positions.flatMap((position, index) => {
    const kind = map.scene.kinds[layer.kinds[index]];
    if (!kind?.rangeM) return [];
    const d = viewOutline(kind, kind.rangeM * map.view.scale);
    const bearings = kind.viewDeg < 360 ? (layer.panels?.[index] ?? []) : [0];
    return bearings.map((bearing) =>
      node("path", {
        class: classes("field-of-view", map.station === index && "chosen"),
        d,
        transform: `translate(${map.view.pixel([position[0], position[1]])}) rotate(${bearing})`,
        style: `color:${kind.colour}`,
      }),
    );
  });
}
