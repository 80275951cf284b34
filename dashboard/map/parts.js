// Buttons, fields and icons, for the toolbar and for each tool's panel.

import { node } from "./nodes.js";

const ICONS = {
  inspect: "M5 3v13l3.5-3.2 2.3 4.7 2.2-1-2.3-4.7H15Z",
  draw: "M3 17l1-4L14 3l3 3L7 16ZM12 5l3 3",
  target: "M10 4a6 6 0 1 0 .01 0M10 7v6M7 10h6",
  area: "M3 7l7-4 7 5-3 9H5ZM8 9h.1M12 10h.1M9 13h.1",
  region: "M3 6V3h3M9 3h2M14 3h3v3M17 9v2M17 14v3h-3M11 17H9M6 17H3v-3M3 11V9",
  keep_out: "M10 3a7 7 0 1 0 .01 0M5 5l10 10",
  walls: "M3 16V5h8v7h6",
  buildings: "M5 17V3h10v14ZM8 7h.1M12 7h.1M8 10h.1M12 10h.1M10 17v-3",
  room: "M8 17H3V3h14v14h-5M10 7v6M7 10h6",
  asset: "M10 2l2.4 5.2 5.6.7-4.1 3.8 1.1 5.6-5-2.8-5 2.8 1.1-5.6L2 7.9l5.6-.7Z",
  routes: "M3 16l4-7 5 3 5-8M13 4h4v4",
  racks: "M3 3h3v14H3ZM8.5 3h3v14h-3ZM14 3h3v14h-3Z",
  reshape: "M3 3h4v4H3ZM13 5h4v4h-4ZM6 13h4v4H6ZM7 5l6 2M14 9l-4 5M7.5 13L5 7",
  picture: "M2 7h16v6H2ZM6 7v3M10 7v3M14 7v3",
  in: "M10 4v12M4 10h12",
  out: "M4 10h12",
  fit: "M3 7V3h4M13 3h4v4M17 13v4h-4M7 17H3v-4",
  streets: "M3 5l4.5-2 5 2L17 3v12l-4.5 2-5-2L3 17ZM7.5 3v12M12.5 5v12",
  close: "M6 6l8 8M14 6l-8 8",
};

// A click calls the tool's function of that name, or else the map's action.
export function button(action, label, attributes = {}) {
  return node("button", { type: "button", "data-action": action, "data-key": action, ...attributes }, label);
}

export function iconButton(action, icon, label, attributes = {}) {
  const drawing = node("svg", { viewBox: "0 0 20 20", "aria-hidden": true }, node("path", { d: ICONS[icon] }));
  return button(action, [drawing, node("span", {}, label)], { "aria-label": label, title: label, ...attributes });
}

// What is typed lands in map.typed, as a number or as null for nothing.
export function lengthField(map, name, label, { key = name, value = map.typed[name], placeholder, unit = "m", min = 0 } = {}) {
  const input = node("input", { type: "number", step: "any", min, name, value, placeholder });
  return node("label", { "data-key": key }, node("span", {}, label), input, node("span", {}, unit));
}

// Each choice is its value and its words. The value that is chosen lands in map.typed.
export function choiceField(name, label, choices, chosen, key = name) {
  const options = choices.map(([value, words]) => node("option", { value, selected: value === chosen ? "" : null }, words));
  return node("label", { "data-key": `${key} ${choices}` }, node("span", {}, label), node("select", { name, "aria-label": label }, options));
}

export function hint(text) {
  return node("span", { class: "hint" }, text);
}
