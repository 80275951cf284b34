// Named areas: their labels and verdicts, and which of them a new outline joins.

import { classes, node } from "./nodes.js";
import { choiceField } from "./parts.js";

/** @import { MapState } from "./types.js" */

const LONGEST_AREA_NAME = 24;
// In pixels. A label's width is guessed from its letters, since measuring it would force a layout.
const LETTER_PIXELS = 6.4;
const LABEL_PIXELS = 20;

/**
 * The choice between a new area and a further piece of one. Only a goal tells areas apart.
 * @param {MapState} map
 */
export function partOfField(map) {
  const { areas, isBlank, hasGoal, hasRing, targets } = map.scene;
  if (isBlank || hasRing || !hasGoal || targets.length) return null;
  const choices = areaNames(map).map((name) => [
    name,
    `more of ${areas.length ? name : "the same"}`,
  ]);
  return choiceField("partOf", "Make it", [["", "a new area"], ...choices], map.typed.partOf);
}

/**
 * The index of the area that a new outline joins, or null.
 * @param {MapState} map
 */
export function joinedArea(map) {
  const index = areaNames(map).indexOf(map.typed.partOf);
  return index < 0 ? null : index;
}

/** @param {MapState} map */
function areaNames({ scene: { areas } }) {
  return areas.length ? areas.map(({ name }) => name) : ["the only area"];
}

/**
 * Each label takes the first of its spots where no marker or earlier label would hide it.
 * @param {MapState} map
 * @param {number[][]} stations
 */
export function areaLabels({ scene, view }, stations) {
  /** @type {(spot: number[]) => number[]} */
  const pixelOf = ([x, y]) => view.pixel([x, y]);
  const marked = scene.asset ? [...stations, scene.asset.at] : stations;
  const taken = marked.map((spot) => [...pixelOf(spot), LABEL_PIXELS]);
  return scene.areas.map(({ name, spots, coverage, meetsGoal }) => {
    const short = name.length > LONGEST_AREA_NAME ? `${name.slice(0, LONGEST_AREA_NAME)}…` : name;
    const text = coverage ? `${meetsGoal ? "✓" : "✗"} ${short} ${coverage}` : short;
    const width = LETTER_PIXELS * text.length + 10;
    /** @param {number[]} pixel */
    const isFree = ([x, y]) =>
      view.shows([x, y], -width / 2) &&
      taken.every(
        ([otherX, otherY, other]) =>
          Math.abs(x - otherX) > (width + other) / 2 || Math.abs(y - otherY) > LABEL_PIXELS + 14,
      );
    const pixels = spots.map(pixelOf);
    const [x, y] = pixels[0];
    const beneath = [2, -2, 4, -4].map((rows) => [x, y + rows * LABEL_PIXELS]);
    const at = [...pixels, ...beneath].find(isFree) ?? pixels[0];
    taken.push([...at, width]);
    const box = { x: -width / 2, y: -LABEL_PIXELS / 2, width, height: LABEL_PIXELS, rx: 5 };
    const verdict = coverage && (meetsGoal ? "met" : "missed");
    return node(
      "g",
      { class: classes("area-label", verdict), transform: `translate(${at})` },
      node("rect", box),
      node("text", { y: 4 }, text),
    );
  });
}
