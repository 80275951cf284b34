// The grid's lines and labels, the scale bar and the north arrow.

import { node } from "./nodes.js";
import { figure, lengthWords, roundStep } from "./numbers.js";

// The least distance between lines, in pixels. A national grid's long numbers need more.
const GRID_PIXELS = 70, GRID_PIXELS_FOR_LONG_LABELS = 110;

export function gridLines(view) {
  const [west, south, east, north] = view.box;
  const isFar = Math.abs(west + east) > 2e5;
  const step = roundStep((isFar ? GRID_PIXELS_FOR_LONG_LABELS : GRID_PIXELS) / view.scale);
  const lines = (low, high, pixelOf) => {
    const first = Math.ceil(low / step);
    return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => ({
      label: figure((first + i) * step, 12),
      pixel: pixelOf((first + i) * step),
    }));
  };
  return {
    step,
    eastings: lines(west, east, (x) => view.pixel([x, 0])[0]),
    northings: lines(south, north, (y) => view.pixel([0, y])[1]),
  };
}

export function axes({ view, scene }) {
  const { step, eastings, northings } = gridLines(view);
  const end = view.width - 14, base = view.height - 24, length = step * view.scale;
  const tick = (x, y, label) => node("text", { class: "tick", x, y }, label);
  return [
    node("path", { class: "scale", d: `M${end - length} ${base - 5}v5H${end}v-5` }),
    node("text", { class: "label", x: end - length / 2, y: base - 5 }, lengthWords(step)),
    scene.isGeographic && node("path", { class: "north", d: `M${end - 8} ${base - 44}l7 20-7-5-7 5Z` }),
    scene.isGeographic && node("text", { class: "label", x: end - 8, y: base - 48 }, "N"),
    ...eastings
      .filter(({ pixel }) => pixel > 30 && pixel < view.width - 40)
      .map(({ pixel, label }) => tick(pixel + 3, view.height - 5, label)),
    ...northings
      .filter(({ pixel }) => pixel > 70 && pixel < view.height - 20)
      .map(({ pixel, label }) => tick(4, pixel - 3, label)),
  ];
}
