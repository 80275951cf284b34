// Paints the heavy layers. The canvas is larger than the frame, so a pan only has to slide it.

import { gridLines } from "./axes.js";
import { byMaterial, SOLID } from "./materials.js";
import { negativeOf } from "./pictures.js";
import { pictureCornersOf } from "./scaling.js";

const CANVAS_MARGIN_SHARE = 0.25;
// With so few, the margin can wait until a pan begins, and every other change shows sooner.
const MOST_SHAPES_PAINTED_AT_ONCE = 100;
const MOST_PIXEL_RATIO = 2;
const HEAT_OPACITY_OVER_STREETS = 0.6;

export function paint(map) {
  const { canvas, palette } = map, hasMargin = map.isMoving || map.shapes.length > MOST_SHAPES_PAINTED_AT_ONCE;
  const view = (map.painted = map.view.padded(hasMargin ? CANVAS_MARGIN_SHARE : 0));
  const ratio = Math.min(devicePixelRatio, MOST_PIXEL_RATIO);
  const [width, height] = [view.width, view.height].map((side) => Math.round(side * ratio));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  Object.assign(canvas.style, { width: `${view.width}px`, height: `${view.height}px` });
  const pen = canvas.getContext("2d", { alpha: false });
  pen.setTransform(ratio, 0, 0, ratio, 0, 0);
  pen.fillStyle = palette.ground;
  pen.fillRect(0, 0, view.width, view.height);
  const shapes = map.shapes.filter((shape) => shape.isNear(view.box));
  const layers = [paintStreets, paintHeat, paintFloorPlan, paintRelief, paintGrid, paintBuildings, paintZones, paintWalls];
  for (const layer of [...layers, paintRoutes, paintCandidates]) {
    pen.save();
    layer(pen, view, map, (kind) => shapes.filter((shape) => shape.kind === kind));
    pen.restore();
  }
}

export function slide({ canvas, painted, view }) {
  const [x, y] = view.pixel([painted.west, painted.north]).map(Math.round);
  canvas.style.transform = `translate(${x}px, ${y}px) scale(${view.scale / painted.scale})`;
}

function paintInBox(pen, view, image, [west, south, east, north]) {
  pen.drawImage(image, ...view.pixel([west, north]), (east - west) * view.scale, (north - south) * view.scale);
}

function paintShapes(pen, view, shapes, { fill, stroke, width = 1, dashes = [] }) {
  const start = pen.getTransform(), scale = start.a * view.scale;
  Object.assign(pen, { fillStyle: fill, strokeStyle: stroke, lineWidth: width / view.scale });
  pen.setLineDash(dashes.map((dash) => dash / view.scale));
  for (const { box, path } of shapes) {
    const [x, y] = view.pixel([box[0], box[3]]);
    pen.setTransform(scale, 0, 0, scale, start.a * x, start.a * y);
    if (fill) pen.fill(path, "evenodd");
    if (stroke) pen.stroke(path);
  }
  pen.setTransform(start);
}

function paintStreets(pen, view, map) {
  for (const { address, corners } of map.streets?.tiles ?? []) {
    const [[x, y], east, south] = corners.map((corner) => view.pixel(corner));
    // Only tiles in sight are fetched.
    const [west, bottom, right, top] = map.view.box;
    if (corners[1][0] < west || corners[0][0] > right || corners[0][1] < bottom || corners[2][1] > top) continue;
    const image = map.pictures.get(address);
    if (!image) continue;
    pen.save();
    pen.transform(east[0] - x, east[1] - y, south[0] - x, south[1] - y, x, y);
    // A little too large, or seams would show.
    pen.drawImage(map.palette.name === "dark" ? negativeOf(image) : image, 0, 0, 1.003, 1.003);
    pen.restore();
  }
}

function paintHeat(pen, view, map) {
  if (!map.heat) return;
  const areas = map.ground.shapes.filter(({ kind }) => kind === "area");
  if (map.streets) pen.globalAlpha = HEAT_OPACITY_OVER_STREETS;
  if (!areas.length) return paintInBox(pen, view, map.heatPicture, map.heat.box);
  for (const { box, path } of areas) {
    const outline = new Path2D();
    outline.addPath(path, new DOMMatrix([view.scale, 0, 0, view.scale, ...view.pixel([box[0], box[3]])]));
    pen.save();
    pen.clip(outline, "evenodd");
    paintInBox(pen, view, map.heatPicture, map.heat.box);
    pen.restore();
  }
}

// Its paper drops out, so that the colours beneath stay those of the legend.
function paintFloorPlan(pen, view, map) {
  const image = map.pictureBox && map.pictureAddress && map.pictures.get(map.pictureAddress);
  if (!image) return;
  const isDark = map.palette.name === "dark";
  Object.assign(pen, { globalCompositeOperation: isDark ? "screen" : "multiply", globalAlpha: 0.7 });
  const [south, , east, [x, y]] = pictureCornersOf(map).map((corner) => view.pixel(corner));
  pen.transform(east[0] - x, east[1] - y, south[0] - x, south[1] - y, x, y);
  pen.drawImage(isDark ? negativeOf(image) : image, 0, 0, 1, 1);
}

function paintRelief(pen, view, { ground: { relief }, palette }) {
  if (!relief) return;
  paintInBox(pen, view, relief.shading, relief.box);
  const [west, south, east, north] = relief.box;
  const across = ((east - west) * view.scale) / relief.columns, down = ((north - south) * view.scale) / relief.rows;
  pen.transform(across, 0, 0, down, ...view.pixel([west, north]));
  Object.assign(pen, { strokeStyle: palette.contour, lineWidth: 0.8 / Math.max(across, down) });
  for (const path of relief.contours) pen.stroke(path);
}

function paintGrid(pen, view, { palette }) {
  const { eastings, northings } = gridLines(view);
  pen.fillStyle = palette.grid;
  for (const { pixel } of eastings) pen.fillRect(Math.round(pixel), 0, 1, view.height);
  for (const { pixel } of northings) pen.fillRect(0, Math.round(pixel), view.width, 1);
}

// Whatever fills all the heights of the slice is solid. The target passes over or under the rest.
export function cutsSlice({ base, height }, [low, high]) {
  return base <= low && (height ?? Infinity) > high;
}

function paintBuildings(pen, view, { scene, palette, ground }, ofKind) {
  const { tall, low, edge, lowEdge } = palette.buildings, isTall = (shape) => cutsSlice(shape, scene.band);
  const solids = ofKind("buildings").filter(({ material }) => material === SOLID);
  paintShapes(pen, view, solids.filter((shape) => !isTall(shape)), { fill: low, stroke: lowEdge, width: 0.7 });
  paintShapes(pen, view, solids.filter(isTall), { fill: tall, stroke: edge, width: 0.7 });
  for (const [{ colour }, shapes] of byMaterial(ground, ofKind("buildings"))) {
    paintShapes(pen, view, shapes.filter((shape) => !isTall(shape)), { fill: `${colour}55`, stroke: colour });
    paintShapes(pen, view, shapes.filter(isTall), { fill: colour, stroke: edge, width: 0.8 });
  }
}

function paintZones(pen, view, { palette, heat }, ofKind) {
  const { area, keepOut, ink } = palette;
  paintShapes(pen, view, ofKind("area"), { fill: heat ? null : `${area}22`, stroke: area, width: 2 });
  paintShapes(pen, view, ofKind("keep_out"), { fill: `${keepOut}44`, stroke: keepOut });
  paintShapes(pen, view, ofKind("region"), { stroke: ink, width: 1.5, dashes: [6, 5] });
}

function paintWalls(pen, view, { palette, ground }, ofKind) {
  const walls = ofKind("walls"), stroke = palette.buildings.edge;
  pen.lineCap = "square";
  const paintAll = (shapes, stroke, rim) => {
    paintShapes(pen, view, shapes.filter(({ height }) => height === null), { stroke, width: 3.5 + rim });
    paintShapes(pen, view, shapes.filter(({ height }) => height !== null), { stroke, width: 1.75 + rim });
  };
  paintAll(walls.filter(({ material }) => material === SOLID), stroke, 0);
  // A rim sets a material's colour off from those of the coverage.
  for (const [{ colour }, shapes] of byMaterial(ground, walls)) {
    paintAll(shapes, stroke, 1);
    paintAll(shapes, colour, 0);
  }
}

function paintRoutes(pen, view, { palette }, ofKind) {
  paintShapes(pen, view, ofKind("routes"), { stroke: palette.route, width: 2 });
  pen.fillStyle = palette.route;
  for (const { rings: [corners] } of ofKind("routes")) {
    const [[fromX, fromY], [x, y]] = corners.slice(-2).map((corner) => view.pixel(corner)), turn = Math.atan2(y - fromY, x - fromX);
    const barb = (side) => [x - 13 * Math.cos(turn + side), y - 13 * Math.sin(turn + side)];
    pen.fill(new Path2D(`M${x} ${y}L${barb(0.4)}L${barb(-0.4)}Z`));
  }
}

function paintCandidates(pen, view, { ground: { candidates }, palette }) {
  const side = candidates.length > 300 ? 3 : 6;
  pen.fillStyle = palette.ink;
  for (const spot of candidates) {
    const [x, y] = view.pixel(spot);
    if (view.shows([x, y])) pen.fillRect(x - side / 2, y - side / 2, side, side);
  }
}
