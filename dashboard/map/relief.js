// Turns the terrain's grid into shading and contour lines.

import { Grid } from "./heat.js";
import { newCanvas } from "./nodes.js";
import { clamp, roundStep } from "./numbers.js";

const MOST_CONTOURS = 16;
// The opacity of the shade on a slope of the usual steepness, and the most on any.
const USUAL_SHADE = 0.1, DEEPEST_SHADE = 0.3;

export class Relief extends Grid {
  constructor(sent) {
    super(sent);
    const sorted = this.values.slice().sort();
    [this.lowest, this.highest] = [sorted[0], sorted.at(-1)];
    this.step = roundStep(Math.max((this.highest - this.lowest) / MOST_CONTOURS, 0.1));
    this.shading = this.shade();
    this.contours = this.trace();
  }

  // Lit from the north-west, as maps are. A slope spans one of the terrain's own cells, or their edges would show.
  shade() {
    const { columns, rows, values } = this, reach = Math.ceil(this.cellsPerCell / 2);
    const at = (column, row) => values[clamp(row, 0, rows - 1) * columns + clamp(column, 0, columns - 1)];
    const slopes = values.map((_, i) => {
      const column = i % columns, row = (i - column) / columns;
      return at(column + reach, row + reach) - at(column - reach, row - reach);
    });
    const usual = slopes.reduce((sum, slope) => sum + Math.abs(slope), 1e-9) / slopes.length;
    const image = new ImageData(columns, rows);
    slopes.forEach((slope, i) => {
      image.data.fill(slope > 0 ? 255 : 0, 4 * i, 4 * i + 3);
      image.data[4 * i + 3] = 255 * Math.min((USUAL_SHADE * Math.abs(slope)) / usual, DEEPEST_SHADE);
    });
    const canvas = newCanvas(columns, rows);
    canvas.getContext("2d").putImageData(image, 0, 0);
    return canvas;
  }

  // Marching squares, in cells from the north-west corner. Each row is a path, since short ones draw faster.
  trace() {
    const { columns, rows, values, step } = this, paths = [];
    for (let row = 0; row < rows - 1; row++) {
      const path = new Path2D();
      for (let column = 0; column < columns - 1; column++) {
        const corners = [[column, row], [column + 1, row], [column + 1, row + 1], [column, row + 1]];
        const heights = corners.map(([x, y]) => values[y * columns + x] / step);
        for (let level = Math.floor(Math.min(...heights)) + 1; level <= Math.max(...heights); level++) {
          let crossings = 0;
          corners.forEach(([x, y], i) => {
            const next = (i + 1) % 4, [toX, toY] = corners[next];
            if (heights[i] < level === heights[next] < level) return;
            const share = (level - heights[i]) / (heights[next] - heights[i]);
            path[crossings++ % 2 ? "lineTo" : "moveTo"](x + 0.5 + share * (toX - x), y + 0.5 + share * (toY - y));
          });
        }
      }
      paths.push(path);
    }
    return paths;
  }
}
