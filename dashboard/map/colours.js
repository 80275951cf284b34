// The colours of the canvas in each theme. Those of the markers are in site_map.css, and those of
// coverage and error come from the library.

const PALETTES = {
  light: {
    ground: "#eceff3",
    ink: "#27303d",
    grid: "#27303d1c",
    buildings: { tall: "#57534e", low: "#57534e26", edge: "#44403c", lowEdge: "#44403c80" },
    contour: "#6b4f2a90",
    area: "#087f5b",
    keepOut: "#c2182b",
    route: "#5b21b6",
  },
  dark: {
    ground: "#181c24",
    ink: "#e6eaf0",
    grid: "#e6eaf018",
    buildings: { tall: "#b9b2a8", low: "#e7e0d521", edge: "#e7e0d5", lowEdge: "#e7e0d566" },
    contour: "#f0d9b080",
    area: "#4fe0b0",
    keepOut: "#ff7a85",
    route: "#d8b4fe",
  },
};

export function paletteOf(element) {
  const [red, green, blue] = getComputedStyle(element).color.match(/[\d.]+/g).map(Number);
  const name = red + green + blue > 384 ? "dark" : "light";
  return { name, ...PALETTES[name] };
}
