// Turns the mouse, touch and the keyboard into pans, zooms and calls of the tool in hand.
//
// A tool may have any of: tap, doubleTap, finish, remove and onTyped; overlay and panel, which draw;
// and grip, which says what a drag would take hold of, as { move, drop }.

import { clamp, distance, midway } from "./numbers.js";

// In pixels: less is a click, not a drag.
const SLOP = { mouse: 3, touch: 8 };
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
// In pixels a press, without and with Shift.
const KEY_STEPS = { handle: [4, 20], view: [16, 80] };
export const ZOOM_STEP = 1.5;
const ZOOM_PER_WHEEL_PIXEL = 0.0025;

export function listen(map) {
  const { surface } = map;
  const pixelOf = ({ clientX, clientY }) => {
    const { left, top } = surface.getBoundingClientRect();
    return [clientX - left, clientY - top];
  };
  listenToPointers(map, pixelOf);
  listenToKeys(map);
  const onWheel = (event) => {
    event.preventDefault();
    // A pinch on a touchpad comes as small turns of the wheel with Ctrl held.
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1) * (event.ctrlKey ? 4 : 1);
    map.move((view) => view.zoom(Math.exp(-clamp(pixels, -200, 200) * ZOOM_PER_WHEEL_PIXEL), pixelOf(event)));
  };
  surface.addEventListener("wheel", onWheel, { passive: false });
  surface.ondblclick = (event) => {
    map.tool.doubleTap?.(map, pixelOf(event), map.lastHandle);
    map.redraw();
  };
}

// What the node under a pointer or with the focus stands for, if it can be dragged.
function handleOf(element) {
  const { grip, index, ring } = element.closest("[data-grip]")?.dataset ?? {};
  return grip ? { kind: grip, index: Number(index), ring: Number(ring) } : null;
}

function listenToPointers(map, pixelOf) {
  const { surface, view } = map, pointers = new Map();
  // The surface holds the pointer, not a marker, so that a redraw in mid-drag changes nothing.
  surface.onpointerdown = (event) => {
    if (event.button > 1) return;
    surface.setPointerCapture(event.pointerId);
    const start = pixelOf(event), handle = (map.lastHandle = handleOf(event.target));
    if (event.isPrimary) pointers.clear();
    pointers.set(event.pointerId, start);
    map.letGo();
    map.isByKeys = false;
    if (pointers.size === 1 && event.button === 0) map.press = { start, handle, grip: map.tool.grip?.(map, start, handle) };
  };
  surface.onpointermove = (event) => {
    const at = pixelOf(event), before = pointers.get(event.pointerId), { press } = map;
    map.cursor = event.pointerType === "touch" ? null : at;
    map.redraw();
    if (!before) return;
    if (press && !(press.hasMoved ||= distance(press.start, at) > (SLOP[event.pointerType] ?? SLOP.mouse))) return;
    const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
    pointers.set(event.pointerId, at);
    if (press?.grip) {
      press.grip.move(clamp(at[0], 0, view.width) - press.start[0], clamp(at[1], 0, view.height) - press.start[1]);
    } else if (other) {
      map.move(() => {
        view.pan((at[0] - before[0]) / 2, (at[1] - before[1]) / 2);
        view.zoom(Math.max(distance(at, other), 1) / Math.max(distance(before, other), 1), midway(at, other));
      });
    } else {
      map.move(() => view.pan(at[0] - before[0], at[1] - before[1]));
    }
  };
  surface.onpointerup = surface.onpointercancel = ({ type, pointerId }) => {
    const { press } = map;
    if (!pointers.delete(pointerId)) return;
    if (type === "pointerup" && press?.hasMoved) press.grip?.drop();
    else if (type === "pointerup" && press) map.tool.tap?.(map, press.start, press.handle);
    map.letGo();
  };
  surface.onpointerleave = () => {
    map.cursor = null;
    map.redraw();
  };
}

// Without a pointer, the middle of the map is the cursor.
function listenToKeys(map) {
  const { surface, view } = map;
  const nudge = (handle, [right, down]) => {
    map.press ??= { grip: map.tool.grip?.(map, view.middle, handle), offset: [0, 0] };
    const { grip, offset } = map.press;
    if (offset) grip?.move((offset[0] += right), (offset[1] += down));
  };
  const endNudge = () => {
    if (!map.press?.offset) return;
    map.press.grip?.drop();
    map.letGo();
  };
  surface.onkeydown = (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const handle = handleOf(event.target), { tool } = map;
    const step = KEY_STEPS[handle ? "handle" : "view"][+event.shiftKey];
    const arrow = ARROWS[event.key]?.map((sign) => sign * step);
    const tap = () => tool.tap?.(map, view.middle, handle), remove = () => tool.remove?.(map, handle);
    const zoomIn = () => map.move(() => view.zoom(ZOOM_STEP));
    const actions = {
      "+": zoomIn,
      "=": zoomIn,
      "-": () => map.move(() => view.zoom(1 / ZOOM_STEP)),
      Home: () => map.fit(),
      " ": tap,
      Enter: tool.finish ? () => tool.finish(map) : tap,
      Delete: remove,
      Backspace: remove,
      Escape: () => (map.press ? map.letGo() : map.cancel()),
    };
    if (arrow && handle) nudge(handle, arrow);
    else if (arrow) map.move(() => view.pan(-arrow[0], -arrow[1]));
    else if (actions[event.key]) actions[event.key]();
    else return;
    event.preventDefault();
    if (event.key !== "Escape") map.isByKeys = !handle;
    map.redraw();
  };
  surface.onkeyup = (event) => event.key in ARROWS && endNudge();
  surface.addEventListener("focusin", ({ target }) => {
    map.isByKeys = target === surface && surface.matches(":focus-visible");
    const { x, y } = target.dataset;
    if (x && !view.shows(view.pixel([x, y]))) map.move(() => view.put([x, y], view.middle));
    map.redraw();
  });
  surface.addEventListener("focusout", () => {
    endNudge();
    map.isByKeys = false;
    map.redraw();
  });
}
