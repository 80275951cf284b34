// The toolbar, the zoom buttons, and what lies under the cursor.

import { assetTool } from "./asset.js";
import { drawingTool } from "./drawing.js";
import { ZOOM_STEP } from "./gestures.js";
import { valueWords } from "./heat.js";
import { addingTargets, inspecting } from "./inspecting.js";
import { SOLID } from "./materials.js";
import { classes, node } from "./nodes.js";
import { figure } from "./numbers.js";
import { iconButton } from "./parts.js";
import { rackTool } from "./racks.js";
import { reshaping } from "./reshaping.js";
import { roomTool } from "./rooms.js";
import { scaling } from "./scaling.js";
import { SHAPE_NAMES } from "./shapes.js";

const ACTIONS = {
  in: (map) => map.move((view) => view.zoom(ZOOM_STEP)),
  out: (map) => map.move((view) => view.zoom(1 / ZOOM_STEP)),
  fit: (map) => map.fit(),
  cancel: (map) => map.cancel(),
  draw: (map) => (map.showsTools = true),
  quantity: (map) => (map.wantsError = !map.wantsError),
  refit: (map) => (map.errorScale = map.heat.scaleInView),
  streets(map) {
    map.wantsStreets = !map.wantsStreets;
    map.pictures.forgetFailures();
  },
};

export function toolsOf(scene) {
  const drawing = Object.keys(SHAPE_NAMES).filter((kind) => kind !== "routes" || scene.offersRoutes).map(drawingTool);
  return [inspecting, scene.targets.length && addingTargets, scene.hasWalls && roomTool, scene.offersAsset && assetTool, ...drawing, scene.isForTags && rackTool, reshaping, scene.picture && scaling].filter(Boolean);
}

export function listenToControls(map) {
  const { root, surface } = map;
  root.onclick = ({ target }) => {
    const { action, tool } = target.closest("button")?.dataset ?? {};
    if (tool) map.take(tool);
    else if (action) (ACTIONS[action] ?? map.tool[action])?.(map);
    else return;
    // The keys then work on the map, and a button that vanishes does not take the focus with it.
    if (tool || action === "draw" || target.closest(".panel")) surface.focus({ preventScroll: true });
    map.redraw();
  };
  root.oninput = ({ target }) => {
    if (target.localName === "select") map.typed[target.name] = target.value;
    else map.typed[target.name] = target.validity.badInput ? NaN : target.value === "" ? null : Number(target.value);
    map.redraw();
  };
  root.onchange = ({ target }) => map.tool.onTyped?.(map, target.name);
  root.onkeydown = ({ key, target }) => {
    if (key !== "Enter" || target.localName !== "input") return;
    map.tool.finish?.(map);
    surface.focus({ preventScroll: true });
    map.redraw();
  };
}

export function controls(map) {
  const { scene, tool } = map, panel = tool.panel(map).filter(Boolean);
  const toolButton = ({ name, label }) => iconButton(name, name, label, { "data-tool": name, "aria-pressed": name === tool.name });
  const tools = scene.isSite || map.showsTools || tool !== inspecting ? map.tools.map(toolButton) : [iconButton("draw", "draw", "Draw")];
  const streets = { class: "icon", "aria-pressed": map.wantsStreets, title: "Street map. It tells its server where the site is." };
  return [
    node(
      "div", { class: "top" },
      node("div", { class: "tools float", role: "toolbar", "aria-label": "Tools" }, tools),
      node("div", { class: classes("panel", panel.length && "float"), role: "status" }, panel),
    ),
    node(
      "div", { class: "zoom float" },
      iconButton("in", "in", "Zoom in", { class: "icon" }),
      iconButton("out", "out", "Zoom out", { class: "icon" }),
      iconButton("fit", "fit", "Show the whole site", { class: "icon" }),
      scene.offersStreets && iconButton("streets", "streets", "Street map", streets),
    ),
    node("div", { class: "readout" }, readout(map)),
    map.streets && credit(map),
  ];
}

function readout(map) {
  const { aim, view, heat, ground } = map;
  if (!aim || map.press?.hasMoved || map.isMoving) return "";
  const spot = view.spot(aim), around = (kind) => map.shapes.filter((shape) => shape.kind === kind && shape.holds(spot));
  const [tallest] = around("buildings").sort((a, b) => b.height - a.height), elevation = ground.relief?.at(spot);
  const isColoured = heat && (map.scene.targets.length || around("area").length);
  return [
    `${view.rounded(spot).join(", ")} m`,
    isColoured && valueWords(heat, spot),
    tallest && [tallest.material !== SOLID && tallest.material, tallest.isWall ? "wall" : tallest.material === SOLID && "building", tallest.height && `${figure(tallest.height)} m`].filter(Boolean).join(" "),
    Number.isFinite(elevation) && `ground about ${elevation.toFixed(0)} m`,
  ].filter(Boolean).join(" · ");
}

function credit({ streets: { credit: text, link, tiles }, pictures }) {
  const hasFailed = tiles.some(({ address }) => pictures.hasFailed(address));
  return node(
    "div", { class: "credit" },
    node(link ? "a" : "span", { href: link, target: "_blank", rel: "noreferrer" }, text),
    hasFailed && node("span", {}, " · Some of the street map did not load."),
  );
}
