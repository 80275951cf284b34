// Loads the pictures that lie under the map: a floor plan, and the tiles of a street map.

import { newCanvas } from "./nodes.js";

const MOST_KEPT_PICTURES = 300;

export class Pictures {
  kept = new Map();

  constructor(onChange) {
    this.onChange = onChange;
  }

  // Null until it has arrived. Asking is what fetches it.
  get(address) {
    if (!this.kept.has(address)) {
      const image = new Image();
      // The page's full address holds the scenario, which is no business of a tile server.
      image.referrerPolicy = "origin";
      image.onload = image.onerror = () => {
        image.isDone = true;
        this.onChange();
      };
      image.src = address;
      this.kept.set(address, image);
      if (this.kept.size > MOST_KEPT_PICTURES) this.kept.delete(this.kept.keys().next().value);
    }
    const image = this.kept.get(address);
    return image.isDone && image.naturalWidth ? image : null;
  }

  get areLoading() {
    return [...this.kept.values()].some((image) => !image.isDone);
  }

  hasFailed(address) {
    const image = this.kept.get(address);
    return Boolean(image?.isDone && !image.naturalWidth);
  }

  forgetFailures() {
    for (const address of this.kept.keys()) if (this.hasFailed(address)) this.kept.delete(address);
  }
}

// White on black, for the dark theme.
export function negativeOf(image) {
  if (image.negative) return image.negative;
  const canvas = newCanvas(image.width, image.height), pen = canvas.getContext("2d");
  pen.drawImage(image, 0, 0);
  Object.assign(pen, { globalCompositeOperation: "difference", fillStyle: "#fff" });
  pen.fillRect(0, 0, image.width, image.height);
  pen.globalCompositeOperation = "saturation";
  pen.fillRect(0, 0, image.width, image.height);
  return (image.negative = canvas);
}
