// The colours of the canvas in each theme. Those of the markers are in site_map.css.

import { clamp } from "./numbers.js";

// Each ramp runs from good to bad and darkens steadily, so it needs no colour vision.
const PALETTES = {
  light: {
    ground: "#eceff3",
    ink: "#27303d",
    grid: "#27303d1c",
    ramp: [[255, 251, 219], [212, 233, 196], [163, 204, 200], [142, 161, 199], [134, 118, 172]],
    buildings: { tall: "#57534e", low: "#57534e26", edge: "#44403c", lowEdge: "#44403c80" },
    contour: "#6b4f2a90",
    area: "#087f5b",
    keepOut: "#c2182b",
  },
  dark: {
    ground: "#181c24",
    ink: "#e6eaf0",
    grid: "#e6eaf018",
    ramp: [[92, 156, 140], [62, 122, 126], [48, 90, 114], [52, 58, 102], [52, 30, 76]],
    buildings: { tall: "#b9b2a8", low: "#e7e0d521", edge: "#e7e0d5", lowEdge: "#e7e0d566" },
    contour: "#f0d9b080",
    area: "#4fe0b0",
    keepOut: "#ff7a85",
  },
};

export function paletteOf(element) {
  const [red, green, blue] = getComputedStyle(element).color.match(/[\d.]+/g).map(Number);
  const name = red + green + blue > 384 ? "dark" : "light";
  return { name, ...PALETTES[name] };
}

export function rampColour({ ramp }, level) {
  const place = clamp(level, 0, 1) * (ramp.length - 1);
  const below = Math.min(Math.floor(place), ramp.length - 2);
  return ramp[below].map((from, i) => Math.round(from + (ramp[below + 1][i] - from) * (place - below)));
}
