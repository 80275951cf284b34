// Which part of the site is on screen. Spots are [x, y] in metres, and pixels count from the top left.

import { clamp } from "./numbers.js";

// Pixels a metre: from a site of 1,000 km to one of a few centimetres.
const SCALE_LIMITS = [2e-4, 2e4];
// A fitted box keeps clear of the tools above it and of the labels around it.
const FIT_MARGINS = { top: 66, side: 56, bottom: 44 };
// In a narrow frame the zoom buttons lie at the bottom.
const NARROW_PIXELS = 480, NARROW_FIT_MARGINS = { top: 66, side: 24, bottom: 78 };

export class View {
  constructor(values = {}) {
    Object.assign(this, { west: 0, north: 0, scale: 1, width: 0, height: 0 }, values);
  }

  get box() {
    const [east, south] = this.spot([this.width, this.height]);
    return [this.west, south, east, this.north];
  }

  get middle() {
    return [this.width / 2, this.height / 2];
  }

  pixel([x, y]) {
    return [(x - this.west) * this.scale, (this.north - y) * this.scale];
  }

  spot([x, y]) {
    return [this.west + x / this.scale, this.north - y / this.scale];
  }

  // With no more decimals than a pixel can tell apart.
  rounded(spot) {
    const digits = Math.max(0, Math.ceil(Math.log10(this.scale)));
    return spot.map((value) => Number(value.toFixed(digits)));
  }

  shows([x, y], margin = 0) {
    return x >= -margin && y >= -margin && x <= this.width + margin && y <= this.height + margin;
  }

  contains([west, south, east, north]) {
    return this.shows(this.pixel([west, south]), 0.5) && this.shows(this.pixel([east, north]), 0.5);
  }

  // The same view with a margin all round, as a share of its size.
  padded(share) {
    const [x, y] = [this.width, this.height].map((side) => Math.round(share * side));
    const [west, north] = this.spot([-x, -y]);
    return new View({ ...this, west, north, width: this.width + 2 * x, height: this.height + 2 * y });
  }

  pan(right, down) {
    [this.west, this.north] = this.spot([-right, -down]);
  }

  zoom(factor, pixel = this.middle) {
    const spot = this.spot(pixel);
    this.scale = clamp(this.scale * factor, ...SCALE_LIMITS);
    this.put(spot, pixel);
  }

  put([x, y], [right, down]) {
    this.west = x - right / this.scale;
    this.north = y + down / this.scale;
  }

  resize(width, height) {
    const spot = this.spot(this.middle);
    Object.assign(this, { width, height });
    this.put(spot, this.middle);
  }

  fit([west, south, east, north], spare = 0) {
    const { top, side, bottom } = this.width > NARROW_PIXELS ? FIT_MARGINS : NARROW_FIT_MARGINS;
    const across = (this.width - 2 * side) / (east - west);
    const up = (this.height - top - bottom) / (north - south);
    this.scale = clamp(Math.min(across, up) / (1 + 2 * spare), ...SCALE_LIMITS);
    this.put([(west + east) / 2, (south + north) / 2], [this.width / 2, (this.height + top - bottom) / 2]);
  }
}
