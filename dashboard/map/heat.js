// Colours a grid of the library's values: coverage, error, or what one station sees.

import { newCanvas } from "./nodes.js";
import { clamp, figure, unpack } from "./numbers.js";

// The picture has about this many pixels, whatever the grid's size.
const HEAT_PIXELS = 300_000;

export class Grid {
  constructor(sent) {
    Object.assign(this, sent, { text: sent.values, values: unpack(sent.values, Float32Array) });
    this.rows = this.values.length / this.columns;
  }

  // The value of the cell that holds a spot, or NaN.
  at([x, y]) {
    const [west, south, east, north] = this.box;
    const column = Math.floor(((x - west) / (east - west)) * this.columns);
    const row = Math.floor(((north - y) / (north - south)) * this.rows);
    const isInside = column >= 0 && column < this.columns && row >= 0 && row < this.rows;
    return isInside ? this.values[row * this.columns + column] : NaN;
  }
}

// A cell's coverage comes from few looks, so it is rounded coarsely. A click gives the full figure.
export function valueWords(heat, spot) {
  const value = heat.at(spot);
  if (Number.isNaN(value)) return "";
  if (heat.quantity === "sight") return value ? "in sight" : "hidden or too far";
  if (heat.quantity === "coverage") return `coverage about ${5 * Math.round(20 * value)}%`;
  return value === Infinity ? "error unbounded" : `error about ${figure(value, 2)} m`;
}

// A function from a value to its band's number, plus how far through that band it lies.
function leveller(quantity, scale) {
  const isError = quantity === "error", warp = isError ? Math.log10 : (value) => value;
  const edges = Float32Array.from(scale.edges, warp);
  // The outer bands of error have no end, so each counts as wide as its neighbour.
  const stops = isError ? [2 * edges[0] - edges[1], ...edges, 2 * edges.at(-1) - edges.at(-2)] : [0, ...edges, 1];
  return (value) => {
    const at = clamp(Math.fround(warp(value)), stops[0], stops.at(-1)), band = edges.findLastIndex((edge) => at >= edge) + 1;
    return band + (at - stops[band]) / (stops[band + 1] - stops[band]);
  };
}

// The grid is interpolated first and banded after, which gives smooth contours.
export function heatPicture(heat, scale, palette) {
  const { columns, rows, quantity } = heat;
  const levels = spreadInwards((heat.shades ? unpack(heat.shades, Float32Array) : heat.values).map(leveller(quantity, scale)), columns);
  const times = Math.max(Math.round(Math.sqrt(HEAT_PIXELS / levels.length)), 1);
  const image = new ImageData(columns * times, rows * times), out = new Uint32Array(image.data.buffer);
  const opaque = scale.colours[palette.name].flatMap((hex) => `${hex}ff`.match(/\w\w/g).map((byte) => parseInt(byte, 16)));
  const colours = new Uint32Array(Uint8Array.from(opaque).buffer), bands = colours.length;
  const cell = (pixel, cells) => clamp((pixel + 0.5) / times - 0.5, 0, cells - 1.001);
  const across = Float32Array.from({ length: image.width }, (_, x) => cell(x, columns));
  const line = new Float32Array(columns);
  for (let y = 0, at = 0; y < image.height; y++) {
    const row = cell(y, rows), first = (row | 0) * columns, down = row % 1;
    for (let i = 0; i < columns; i++)
      line[i] = levels[first + i] + (levels[first + columns + i] - levels[first + i]) * down;
    for (let x = 0; x < across.length; x++, at++) {
      const left = across[x] | 0, level = line[left] + (line[left + 1] - line[left]) * (across[x] - left);
      if (level >= -1) out[at] = colours[level < bands ? level | 0 : bands - 1];
    }
  }
  const canvas = newCanvas(image.width, image.height);
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

// Cells inside buildings have no value. They take a neighbour's, so that colour reaches the walls.
function spreadInwards(levels, columns) {
  for (const step of [1, columns, 1, columns]) {
    const before = levels.slice();
    for (let i = 0; i < levels.length; i++) {
      if (!Number.isNaN(before[i])) continue;
      const back = step > 1 || i % columns ? before[i - step] : NaN;
      const on = step > 1 || (i + 1) % columns ? before[i + step] : NaN;
      levels[i] = back >= -1 ? back : on;
    }
  }
  return levels;
}
