// Turns a report's page into SVG, as the browser has laid it out. Text stays text, and the pictures
// in the page are copied whole. It knows only what the report's style uses: backgrounds, borders
// and plain text.

const SVG = "http://www.w3.org/2000/svg";
const ASCENT = 0.81; // The baseline lies this share of the way down a line's box.

/**
 * @param {Element} parent
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 */
function add(parent, tag, attributes) {
  const child = parent.appendChild(document.createElementNS(SVG, tag));
  for (const [name, value] of Object.entries(attributes)) {
    child.setAttribute(name, typeof value === "number" ? value.toFixed(2) : value);
  }
  return child;
}

/**
 * @param {Element} picture
 * @param {Element} element
 */
function drawBox(picture, element) {
  const style = getComputedStyle(element);
  const { x, y, width, height, right, bottom } = element.getBoundingClientRect();
  if (style.backgroundColor !== "rgba(0, 0, 0, 0)") {
    add(picture, "rect", { x, y, width, height, fill: style.backgroundColor });
  }
  const sides = {
    top: `M${x} ${y}H${right}`,
    bottom: `M${x} ${bottom}H${right}`,
    left: `M${x} ${y}V${bottom}`,
  };
  for (const [side, d] of Object.entries(sides)) {
    const thickness = Number.parseFloat(style.getPropertyValue(`border-${side}-width`));
    const stroke = style.getPropertyValue(`border-${side}-color`);
    if (thickness) add(picture, "path", { d, stroke, "stroke-width": thickness });
  }
}

/**
 * @param {Element} picture
 * @param {Text} node
 * @param {CSSStyleDeclaration} style
 */
function drawText(picture, node, style) {
  /** @type {{ box: DOMRect, words: string }[]} */
  const lines = [];
  const range = document.createRange();
  for (const { 0: character, index } of node.data.matchAll(/./gsu)) {
    range.setStart(node, index);
    range.setEnd(node, index + character.length);
    const box = range.getBoundingClientRect();
    const line = lines.at(-1);
    if (line && (!box.width || box.y < line.box.y + line.box.height / 2)) line.words += character;
    else if (box.width) lines.push({ box, words: character });
  }
  for (const { box, words } of lines) {
    add(picture, "text", {
      x: box.x,
      y: box.y + ASCENT * box.height,
      fill: style.color,
      "font-size": style.fontSize,
      "font-weight": style.fontWeight,
    }).textContent = words;
  }
}

/**
 * @param {Element} picture
 * @param {Element} element
 */
function draw(picture, element) {
  if (!element.checkVisibility()) return;
  if (element instanceof SVGSVGElement) {
    const { x, y, width, height } = element.getBoundingClientRect();
    const copy = /** @type {Element} */ (picture.appendChild(element.cloneNode(true)));
    for (const [name, value] of Object.entries({ x, y, width, height })) {
      copy.setAttribute(name, value.toFixed(2));
    }
    return;
  }
  drawBox(picture, element);
  for (const child of element.childNodes) {
    if (child instanceof Element) draw(picture, child);
    else if (child instanceof Text) drawText(picture, child, getComputedStyle(element));
  }
}

/**
 * Replaces each of Plotly's figures by a plain picture of it.
 * @returns {Promise<string[]>} the text of each picture as an SVG file
 */
export async function freezeFigures() {
  /** @type {{ toImage(figure: Element, options: object): Promise<string> }} */
  const plotly = Reflect.get(globalThis, "Plotly");
  const pictures = [];
  for (const figure of document.querySelectorAll(".plotly-graph-div")) {
    const { width, height } = figure.getBoundingClientRect();
    const options = { format: "svg", width, height, imageDataOnly: true };
    const picture = await plotly.toImage(figure, options);
    figure.replaceWith(new DOMParser().parseFromString(picture, "image/svg+xml").documentElement);
    pictures.push(picture);
  }
  return pictures;
}

/** The whole page, as the text of an SVG file. */
export function pageToSvg() {
  const { width, height } = document.documentElement.getBoundingClientRect();
  const picture = add(document.createElement("div"), "svg", {
    width,
    height,
    viewBox: `0 0 ${width} ${height}`,
    "font-family": getComputedStyle(document.body).fontFamily,
  });
  add(picture, "rect", { width, height, fill: "white" });
  draw(picture, document.body);
  return new XMLSerializer().serializeToString(picture);
}
