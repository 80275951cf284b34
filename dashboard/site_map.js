// The map's state, and the loop that draws it. It holds no mathematics of sensors: every figure
// comes from the library, by way of map/server.js.

import { axes } from "./map/axes.js";
import { paint, slide } from "./map/canvas.js";
import { paletteOf } from "./map/colours.js";
import { controls, listenToControls, toolsOf } from "./map/controls.js";
import { listen } from "./map/gestures.js";
import { Grid, heatPicture } from "./map/heat.js";
import { legend } from "./map/legend.js";
import { markerLayers } from "./map/markers.js";
import { node, sync } from "./map/nodes.js";
import { pairs, unpack } from "./map/numbers.js";
import { Pictures } from "./map/pictures.js";
import { Relief } from "./map/relief.js";
import { pictureBoxOf } from "./map/scaling.js";
import { Server } from "./map/server.js";
import { unpackShapes, withEdits } from "./map/shapes.js";
import { View } from "./map/view.js";

// A view that has not moved for this long is painted afresh, and asked about.
const REST_MS = 150;
// Room for stations and targets to move in, as a share of the site's size.
const SPARE_SHARE = 0.06;
const KEYS_IN_WORDS = "Map. Arrow keys pan, plus and minus zoom, and Space clicks its middle. Tab reaches what can be dragged.";

class SiteMap {
  view = new View();
  server = new Server(() => this.redraw());
  pictures = new Pictures(() => {
    this.picturesLoaded++;
    this.redraw();
  });
  picturesLoaded = 0;
  typed = { buildings: 10, walls: null, routes: null, length: null, wallsMaterial: "solid", buildingsMaterial: "solid", partOf: "",
    rackWidth: 2.4, aisle: 3.2, rackHeight: 6, rackRun: "north", rackMaterial: "rack" };
  inputs = {};

  constructor() {
    const holder = document.createElement("div");
    const surface = node("svg", { class: "surface", tabindex: 0, role: "application", "aria-label": KEYS_IN_WORDS });
    const frame = node("div", { class: "frame" }, node("canvas"), surface, node("div", { class: "controls" }));
    sync(holder, [node("div", { class: "site-map" }, frame, node("div", { class: "legend" }))]);
    this.root = holder.firstChild;
    [this.frame, this.legend] = this.root.children;
    [this.canvas, this.surface, this.controls] = this.frame.children;
    listen(this);
    listenToControls(this);
    new ResizeObserver(() => this.redraw()).observe(this.frame);
    (window.pyplaceMapFeeds ??= {}).onChange = () => this.redraw();
  }

  get aim() {
    return this.isByKeys ? this.view.middle : this.cursor;
  }

  redraw() {
    this.root.toggleAttribute("data-busy", true);
    this.nextFrame ??= requestAnimationFrame(() => {
      this.nextFrame = null;
      this.draw();
    });
  }

  move(change) {
    change(this.view);
    this.isMoving = this.isOwnView = true;
    clearTimeout(this.restTimer);
    this.restTimer = setTimeout(() => {
      this.isMoving = false;
      this.redraw();
    }, REST_MS);
    this.redraw();
  }

  fit() {
    const { home, isBlank } = this.scene, sheet = this.pictureBox ?? home;
    const both = home.map((side, i) => (i < 2 ? Math.min : Math.max)(side, sheet[i]));
    this.view.fit(isBlank ? sheet : both, this.scene.targets.length ? SPARE_SHARE : 0);
    this.isOwnView = false;
  }

  take(name) {
    this.tool = this.tools.find((tool) => tool.name === name);
    Object.assign(this, { corners: [], picked: null, point: null, station: null });
    this.letGo();
  }

  letGo() {
    this.press = this.held = null;
    this.redraw();
  }

  // First whatever the tool has begun, and then the tool itself.
  cancel() {
    this.take(this.corners.length || this.picked ? this.tool.name : "inspect");
  }

  // Whether any of the inputs of some work differs from the last time.
  hasChanged(work, ...inputs) {
    const before = this.inputs[work];
    this.inputs[work] = inputs;
    return !before || inputs.some((input, i) => input !== before[i]);
  }

  draw() {
    const feeds = window.pyplaceMapFeeds, { view, root } = this;
    const { clientWidth: width, clientHeight: height } = this.frame;
    if (!feeds.scene || !width || !height) return;
    const isResized = this.hasChanged("size", width, height);
    if (isResized) view.resize(width, height);
    if (this.hasChanged("scene", feeds.scene.content)) this.receive(feeds.scene.content);
    if (isResized && !this.isOwnView) this.fit();
    this.pictureAddress = feeds.picture?.content;
    this.derive();
    this.server.ask(this, feeds.scene.send);
    this.paintIfNeeded();

    const [x, y] = view.middle;
    const crosshair = this.isByKeys && node("path", { class: "crosshair", d: `M${x - 10} ${y}h20M${x} ${y - 10}v20` });
    const layers = [...markerLayers(this), this.tool.overlay?.(this) ?? [], [...axes(this), crosshair]];
    sync(this.surface, layers.map((layer) => node("g", {}, layer)));
    sync(this.controls, controls(this).filter(Boolean));
    if (this.hasChanged("legend", this.scene, this.shapes, this.palette, this.scale)) sync(this.legend, legend(this));
    const { revision, answered } = this.scene;
    const state = { revision, answered, view: [view.west, view.north, view.scale], tool: this.tool.name, theme: this.palette.name };
    for (const [name, value] of Object.entries(state)) if (root.dataset[name] !== String(value)) root.dataset[name] = value;
    root.toggleAttribute("data-busy", Boolean(this.isMoving || this.server.isWaiting || this.pictures.areLoading || this.nextFrame));
  }

  receive(scene) {
    const before = this.scene, isNewSite = scene.view !== before?.view;
    Object.assign(this, { scene, focus: scene.layers.find((layer) => layer.isFocus), tools: toolsOf(scene) });
    this.server.hear(scene);
    this.pictureBox = pictureBoxOf(this);
    if (isNewSite) {
      // Asking for one site's streets is no leave to tell a tile server of the next.
      Object.assign(this, { errorScale: null, wantsError: false, wantsStreets: false, showsTools: false });
      this.server.asked = null;
    }
    const isNewPicture = scene.picture?.isScaled === false && scene.picture.name !== before?.picture?.name;
    if (isNewPicture) this.take("picture");
    else if (before && scene.routeRequests > before.routeRequests) this.take("routes");
    else if (isNewSite || (scene.isBlank && !before.isBlank)) this.take(scene.isBlank ? scene.firstTool : "inspect");
    else if (!this.tools.some(({ name }) => name === this.tool.name)) this.take("inspect");
    const hasLeft = !this.isOwnView && !this.press && !scene.isBlank && !this.view.contains(scene.home);
    const isRescaled = this.awaitsScale && !this.server.pending.length;
    if (isRescaled) this.awaitsScale = false;
    if (isNewSite || isNewPicture || isRescaled || hasLeft) this.fit();
  }

  derive() {
    const { scene, server } = this;
    if (this.hasChanged("ground", this.groundText)) {
      const sent = JSON.parse(this.groundText), candidates = pairs(unpack(sent.candidates, Float64Array));
      const relief = this.hasChanged("relief", JSON.stringify(sent.relief)) ? sent.relief && new Relief(sent.relief) : this.ground.relief;
      this.ground = { ...sent, shapes: unpackShapes(sent.shapes, sent.materials), candidates, relief };
    }
    if (this.hasChanged("shapes", this.ground, server.pending)) {
      const shapes = withEdits(this.ground.shapes, server.pending);
      // A shape that was refused or undone is no longer there to pick.
      if (this.picked && !shapes.some((shape) => shape.equals(this.picked))) this.picked = null;
      this.shapes = shapes;
    }
    if (this.hasChanged("grid", scene.heat?.values, scene.heat?.shades, String(scene.heat?.box), JSON.stringify(scene.heat?.scale))) this.heat = scene.heat && new Grid(scene.heat);
    // The errors' scale is kept from a site's first finished plan, so that a colour keeps its meaning through every change.
    const isError = this.heat?.quantity === "error";
    if (isError && this.focus.draggable) this.errorScale ??= this.heat.scale;
    this.scale = (isError && this.errorScale) || this.heat?.scale;
    if (this.hasChanged("heat", this.heat, this.scale, this.palette))
      this.heatPicture = this.heat && heatPicture(this.heat, this.scale, this.palette);
    this.probe = this.point?.every((value, i) => value === scene.probe?.at[i]) ? scene.probe : null;
    this.streets = this.wantsStreets ? scene.streets : null;
    this.pictureBox = pictureBoxOf(this);
  }

  paintIfNeeded() {
    const { view, painted } = this;
    const looks = [this.shapes, this.heatPicture, this.streets, this.palette, this.picturesLoaded, this.pictureAddress];
    const isOutdated = this.hasChanged("canvas", ...looks, String(this.pictureBox), this.scene.picture?.turn, String(this.scene.band));
    const hasBareEdge = !painted?.contains(view.box);
    const hasSettled = !this.isMoving && this.hasChanged("painted view", String(view.box));
    if (isOutdated || hasBareEdge || hasSettled) paint(this);
    slide(this);
  }
}

// There is one map for the life of the page, so that its view outlasts a visit to another tab.
let siteMap;

export default function ({ data, parentElement, setStateValue }) {
  siteMap ??= new SiteMap();
  const { root, server } = siteMap;
  server.send = setStateValue;
  if (root.parentNode !== parentElement) {
    parentElement.append(root);
    server.asked = null;
    if (server.pending.length) server.sendEdits();
  }
  const palette = paletteOf(root);
  if (palette.name !== siteMap.palette?.name) siteMap.palette = palette;
  siteMap.groundText = data.ground;
  siteMap.redraw();
}
