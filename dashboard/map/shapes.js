// Areas, regions, keep-out zones, walls and buildings: what they hold, and which lies where.

import { clamp, distance, pairs, unpack } from "./numbers.js";

export const SHAPE_NAMES = { area: "Area", region: "Region", keep_out: "Keep-out", walls: "Wall", buildings: "Building", routes: "Route" };

export class Shape {
  // A wall has one ring, which is its line. A height of null blocks at any.
  // A building that `isWall` is the outline of walls. A piece of a named area has its index as `area`.
  constructor(kind, rings, height = null, base = 0, { material = "solid", isWall = false, area = null } = {}) {
    Object.assign(this, { kind, rings, height, base, material, area, isLine: kind === "walls" || kind === "routes", isWall: isWall || kind === "walls" });
    this.box = rings[0].reduce(
      ([west, south, east, north], [x, y]) => [Math.min(west, x), Math.min(south, y), Math.max(east, x), Math.max(north, y)],
      [Infinity, Infinity, -Infinity, -Infinity],
    );
  }

  with({ rings = this.rings, height = this.height, material = this.material }) {
    return new Shape(this.kind, rings, height, this.base, { ...this, material });
  }

  toJSON() {
    return { rings: this.rings, height: this.height, material: this.material, area: this.area };
  }

  equals(other) {
    return this === other || this.box[0] === other.box[0] && this.kind === other.kind && JSON.stringify(this) === JSON.stringify(other);
  }

  isNear([west, south, east, north], margin = 0) {
    const { box } = this;
    return box[0] <= east + margin && box[2] >= west - margin && box[1] <= north + margin && box[3] >= south - margin;
  }

  *edges() {
    for (const [ring, corners] of this.rings.entries())
      for (let i = 0; i < corners.length - this.isLine; i++)
        yield [corners[i], corners[(i + 1) % corners.length], ring, i];
  }

  holds([x, y]) {
    if (this.isLine || !this.isNear([x, y, x, y])) return false;
    let isInside = false;
    for (const [[x1, y1], [x2, y2]] of this.edges())
      if (y1 > y !== y2 > y && x < x1 + ((y - y1) / (y2 - y1)) * (x2 - x1)) isInside = !isInside;
    return isInside;
  }

  touches(spot, reach) {
    if (!this.isNear([...spot, ...spot], reach)) return false;
    for (const [[x1, y1], [x2, y2]] of this.edges()) {
      const along = ((spot[0] - x1) * (x2 - x1) + (spot[1] - y1) * (y2 - y1)) / ((x2 - x1) ** 2 + (y2 - y1) ** 2);
      const share = clamp(along, 0, 1);
      if (distance(spot, [x1 + share * (x2 - x1), y1 + share * (y2 - y1)]) <= reach) return true;
    }
    return false;
  }

  // In metres from the north-west of its box: a path's single precision could not hold a UTM northing.
  get path() {
    if (this.built) return this.built;
    this.built = new Path2D();
    for (const ring of this.rings) {
      ring.forEach(([x, y], i) => this.built[i ? "lineTo" : "moveTo"](x - this.box[0], this.box[3] - y));
      if (!this.isLine) this.built.closePath();
    }
    return this.built;
  }
}

export function unpackShapes(sent, known) {
  return Object.entries(sent).flatMap(([kind, { corners, ringSizes, ringCounts, spans, ...more }]) => {
    const spots = pairs(unpack(corners, Float64Array)), counts = unpack(ringCounts, Uint32Array);
    let corner = 0, ring = 0;
    const rings = Array.from(unpack(ringSizes, Uint32Array), (size) => spots.slice(corner, (corner += size)));
    const materials = unpack(more.materials, Uint16Array), areWalls = unpack(more.areWalls, Uint8Array), areas = unpack(more.areas, Int16Array);
    const traits = (i) => ({ material: known[materials[i]].name, isWall: areWalls[i] > 0, area: areas[i] < 0 ? null : areas[i] });
    return pairs(unpack(spans, Float64Array)).map(
      ([base, top], i) => new Shape(kind, rings.slice(ring, (ring += counts[i])), top < Infinity ? top : null, base, traits(i)),
    );
  });
}

// The shapes as they will be once the server has made the edits that are on their way.
export function withEdits(shapes, edits) {
  for (const edit of edits.filter(({ kind }) => kind === "shape")) {
    const gone = edit.old && shapes.find((shape) => shape.equals(edit.old));
    shapes = [...shapes.filter((shape) => shape !== gone), ...(edit.new ? [edit.new] : [])];
  }
  return [...shapes, ...edits.flatMap((edit) => edit.rows ?? [])];
}

// Those at a spot: the ones whose edge is within reach, then those around it, each smallest first.
export function shapesAt(shapes, spot, reach) {
  const size = ({ box }) => (box[2] - box[0]) * (box[3] - box[1]);
  const where = (test) => shapes.filter(test).sort((a, b) => size(a) - size(b));
  return [...new Set([...where((shape) => shape.touches(spot, reach)), ...where((shape) => shape.holds(spot))])];
}

export function nearestCorner(shapes, spot, reach) {
  let nearest = null;
  for (const shape of shapes.filter((each) => each.isNear([...spot, ...spot], reach)))
    for (const corner of shape.rings.flat())
      if (distance(corner, spot) < reach) [nearest, reach] = [corner, distance(corner, spot)];
  return nearest;
}
