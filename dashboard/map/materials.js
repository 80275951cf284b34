// What walls and buildings are made of: the field that picks a material, and each one's colour.

import { choiceField } from "./parts.js";

/** @import { MapState, Material } from "./types.js" */

export const SOLID = "solid";

/**
 * @param {MapState} map
 * @param {string} name of the field
 * @param {string} value
 * @param {string} [key] the field starts afresh when this changes
 */
export function materialField(map, name, value, key = name) {
  const choices = map.ground.materials.map((each) => [each.name, each.label]);
  return choiceField(name, "Material", choices, value, key);
}

/**
 * A material that was chosen earlier may have been removed since.
 * @param {MapState} map
 * @param {string} name
 */
export function knownMaterial(map, name) {
  return map.ground.materials.some((each) => each.name === name) ? name : SOLID;
}

/**
 * The materials that let a link through, each with those of the shapes that are made of it.
 * @template {{ material: string }} T
 * @param {{ materials: Material[] }} ground
 * @param {T[]} shapes
 * @returns {[Material, T[]][]}
 */
export function byMaterial({ materials }, shapes) {
  const leaky = shapes.filter(({ material }) => material !== SOLID);
  return materials.flatMap((each) => {
    const made = leaky.filter(({ material }) => material === each.name);
    return made.length ? [[each, made]] : [];
  });
}
