// The parts of the map's state that its typed modules use. This file holds no code.

/** @import { Shape } from "./shapes.js" */
/** @import { Server } from "./server.js" */
/** @import { View } from "./view.js" */

/**
 * @typedef {[number, number]} Pair a spot in metres, or a pixel
 * @typedef {{ name: string, label: string, colour: string }} Material
 * @typedef {{ name: string, spots: Pair[], coverage?: string, meetsGoal?: boolean }} AreaLabel
 */

/**
 * @typedef {object} Kind
 * @property {string} name empty for a lone sensor
 * @property {string} colour
 * @property {number} viewDeg across
 * @property {number | null} rangeM out to which its view is drawn
 */

/**
 * The stations of one plan.
 * @typedef {object} Layer
 * @property {number[]} kinds each station's index among the scene's
 * @property {number[][] | null} panels each station's azimuths
 * @property {boolean} isFocus
 */

/**
 * What the server sends on each run of the page.
 * @typedef {object} Scene
 * @property {AreaLabel[]} areas the named ones
 * @property {boolean} isBlank
 * @property {boolean} hasGoal
 * @property {boolean} hasRing the areas follow from the asset and its warning time
 * @property {{ at: Pair, rings: Pair[][] } | null} asset
 * @property {Kind[]} kinds
 * @property {object[]} targets the listed ones
 */

/**
 * What the visitor has typed or chosen in the tools' panels, by the name of each field.
 * @typedef {object} Typed
 * @property {number | null} rackWidth
 * @property {number | null} aisle
 * @property {number | null} rackHeight
 * @property {string} rackRun
 * @property {string} rackMaterial
 * @property {string} partOf the name of the area that the next one joins, or ""
 */

/**
 * @typedef {object} MapState
 * @property {Scene} scene
 * @property {{ materials: Material[] }} ground
 * @property {(Shape & { kind: string, rings: Pair[][] })[]} shapes
 * @property {number | null} station the one that was clicked
 * @property {View & { scale: number }} view
 * @property {Server} server
 * @property {Typed} typed
 * @property {(tool: string) => void} take
 * @property {{ ends?: [Pair, Pair] } | null} held what a drag has hold of
 */

export {};
