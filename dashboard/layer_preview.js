// Draws the layers of a CAD drawing. The layer whose row is under the pointer stands out.

/**
 * @typedef {{ path: string, colour: string | null }} Layer a layer that is left out has no colour
 * @typedef {{ box: string, layers: Layer[] }} Preview
 */

const SVG = "http://www.w3.org/2000/svg";
const ROW_KEY = /\bst-key-layer_(\d+)\b/;

/** @param {{ data: Preview, parentElement: HTMLElement }} component */
export default function ({ data, parentElement }) {
  const svg = document.createElementNS(SVG, "svg");
  svg.classList.add("layer-preview");
  svg.setAttribute("viewBox", data.box);
  svg.setAttribute("role", "img");
  svg.setAttribute("aria-label", "The drawing, with the ticked layers in colour");
  const paths = data.layers.map(({ path, colour }) => {
    const element = document.createElementNS(SVG, "path");
    element.setAttribute("d", path);
    element.classList.toggle("ticked", colour !== null);
    element.style.stroke = colour ?? "";
    return element;
  });
  const ticked = paths.filter((path) => path.classList.contains("ticked"));
  svg.append(...paths, ...ticked);
  parentElement.querySelector("svg")?.remove();
  parentElement.append(svg);

  /** @param {Event} event */
  function highlight({ target }) {
    const row = target instanceof Element ? target.closest('[class*="st-key-layer_"]') : null;
    const chosen = Number(row?.className.match(ROW_KEY)?.[1]);
    for (const [index, path] of paths.entries()) path.classList.toggle("chosen", index === chosen);
  }
  document.addEventListener("pointerover", highlight);
  return () => document.removeEventListener("pointerover", highlight);
}
