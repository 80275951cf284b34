// The tool that is in hand at first: it drags markers, and asks about points and stations.

import { positionOf, stationWords } from "./markers.js";
import { node } from "./nodes.js";
import { spotWords } from "./numbers.js";
import { hint, iconButton } from "./parts.js";

const LINK_WORDS = { clear: "Clear", through: "Through walls or racks", blocked: "Blocked", aside: "Out of view", far: "Out of range" };

export const inspecting = {
  name: "inspect",
  label: "Inspect",

  grip(map, _, handle) {
    const position = handle && positionOf(map, handle.kind, handle.index);
    if (!position) return null;
    const { kind, index } = handle, [x, y] = map.view.pixel(position);
    return {
      move(right, down) {
        // A key moves it along one axis, and must leave the other as it is.
        const at = map.view.rounded(map.view.spot([x + right, y + down]));
        map.held = { kind, index, at: [right ? at[0] : position[0], down ? at[1] : position[1]] };
      },
      drop() {
        if (map.held) map.server.edit(map.held);
      },
    };
  },

  tap(map, pixel, handle) {
    const isStation = handle?.kind === "station";
    map.station = isStation && map.station !== handle.index ? handle.index : null;
    if (handle) map.point = isStation ? null : positionOf(map, "target", handle.index);
    else map.point = map.view.rounded(map.view.spot(pixel));
  },

  doubleTap(map, pixel, handle) {
    if (!handle && map.scene.targets.length) addTarget(map, pixel);
  },

  remove(map, handle) {
    if (handle?.kind === "target" && map.scene.targets.length > 1) map.server.edit({ kind: "remove target", index: handle.index });
  },

  panel(map) {
    const { scene, focus, probe } = map, lines = [];
    const line = (kind, text) => lines.push(node("div", { class: kind }, text));
    if (map.held && scene.held?.figures) return [hint(scene.held.figures)];
    if (scene.sight?.index === map.station) {
      const { index, figures } = scene.sight, [x, y, z] = focus.stations[index], facing = focus.panels?.[index][0];
      line("title", `${scene.kinds[focus.kinds[index]].name || "Station"} ${stationWords(focus, index)} at ${spotWords([x, y])}, ${Number(z.toFixed(1))} m up`);
      if (facing != null && scene.kinds[focus.kinds[index]].isDirectional) line("facing", `Azimuth ${facing.toFixed(0)}°`);
      line("values", figures);
    } else if (probe) {
      line("title", `${spotWords(probe.at.slice(0, 2))}, ${Number(probe.at[2].toFixed(1))} m up`);
      line("values", probe.figures);
      for (const [state, words] of Object.entries(LINK_WORDS)) {
        const numbers = probe.links.flatMap((link, i) => (link.state === state ? [i + 1] : []));
        if (numbers.length) line(`links ${state}`, `${words}: ${numbers.join(", ")}`);
      }
    }
    return lines.length ? [node("div", { class: "card" }, lines), iconButton("cancel", "close", "Close", { class: "icon" })] : [];
  },
};

function addTarget(map, pixel) {
  map.point = null;
  map.server.edit({ kind: "add target", at: map.view.rounded(map.view.spot(pixel)) });
}

export const addingTargets = {
  name: "target",
  label: "Target",
  tap: addTarget,
  panel: () => [hint("Click where the target may be.")],
};
