// Small helpers for numbers, and the words for them.

export function clamp(value, least, most) {
  return Math.min(Math.max(value, least), most);
}

export function distance([x1, y1], [x2, y2]) {
  return Math.hypot(x2 - x1, y2 - y1);
}

export function midway([x1, y1], [x2, y2]) {
  return [(x1 + x2) / 2, (y1 + y2) / 2];
}

// The least of 1, 2, 5, 10, 20 and so on that is no less than a rough step.
export function roundStep(rough) {
  const unit = 10 ** Math.floor(Math.log10(rough));
  return unit * [1, 2, 5, 10].find((factor) => factor * unit >= rough);
}

export function figure(value, digits = 3) {
  return String(Number(value.toPrecision(digits)));
}

export function lengthWords(metres, digits = 3) {
  if (metres >= 1000) return `${figure(metres / 1000, digits)} km`;
  return metres < 0.01 ? `${figure(metres * 1000, digits)} mm` : `${figure(metres, digits)} m`;
}

export function spotWords(spot) {
  return `(${spot.map((value) => Number(value.toFixed(1))).join(", ")}) m`;
}

export function unpack(text, Kind) {
  const chars = atob(text), bytes = new Uint8Array(chars.length);
  for (let i = 0; i < chars.length; i++) bytes[i] = chars.charCodeAt(i);
  return new Kind(bytes.buffer);
}

export function pairs(flat) {
  return Array.from({ length: flat.length / 2 }, (_, i) => [flat[2 * i], flat[2 * i + 1]]);
}
