// Drawing on a canvas in the page's colours, at the screen's resolution.

const COLOURS = /** @type {const} */ ([
  "card",
  "page",
  "line",
  "text",
  "faint",
  "trace",
  "accent",
  "frame",
  "command",
  "latch",
  "word",
  "error",
  "warning",
  "note",
]);
export const LETTER = 6.7;

/** @typedef {typeof COLOURS[number]} Colour */

/** @type {Record<string, string>} */
const palette = {};

/** To be called whenever the theme changes. A canvas does not understand the style sheet's `light-dark()`. */
export function readPalette() {
  const probe = document.body.appendChild(document.createElement("span"));
  for (const name of COLOURS) {
    probe.style.color = `var(--${name})`;
    palette[name] = getComputedStyle(probe).color;
  }
  palette.font = `11px ${getComputedStyle(probe).getPropertyValue("--mono")}`;
  probe.remove();
}

export class Pen {
  /**
   * Clears the canvas. Ticks from `start` to `end` lie between `left` and its right edge.
   * @param {HTMLCanvasElement} canvas
   * @param {number} left
   * @param {number} start
   * @param {number} end
   */
  constructor(canvas, left, start, end) {
    this.width = canvas.clientWidth;
    this.height = canvas.clientHeight;
    const size = [this.width, this.height].map((each) => Math.round(each * devicePixelRatio));
    if (canvas.width !== size[0] || canvas.height !== size[1]) [canvas.width, canvas.height] = size;
    this.context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    this.context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    this.context.font = palette.font;
    this.context.textBaseline = "middle";
    this.left = left;
    this.start = start;
    this.end = end;
    this.perTick = Math.max(this.width - left, 1) / (end - start);
    this.fill("card", 0, 0, this.width, this.height);
  }

  /** @param {number} tick */
  x(tick) {
    return Math.min(Math.max(this.left + (tick - this.start) * this.perTick, this.left - 4), this.width + 4);
  }

  /** @param {number} x */
  tick(x) {
    return this.start + (x - this.left) / this.perTick;
  }

  /**
   * @param {Colour} colour
   * @param {number} x
   * @param {number} y
   * @param {number} width
   * @param {number} height
   */
  fill(colour, x, y, width, height, opacity = 1) {
    this.context.fillStyle = palette[colour];
    this.context.globalAlpha = opacity;
    this.context.fillRect(x, y, width, height);
    this.context.globalAlpha = 1;
  }

  /**
   * @param {Colour} colour
   * @param {string} text
   * @param {number} x
   * @param {number} y
   * @param {CanvasTextAlign} align
   */
  write(colour, text, x, y, align = "center") {
    this.context.fillStyle = palette[colour];
    this.context.textAlign = align;
    this.context.fillText(text, x, y);
  }

  /**
   * A box with the first of its labels that fits.
   * @param {Colour} colour
   * @param {[number, number]} span
   * @param {number} top
   * @param {number} height
   * @param {() => string[]} labels
   */
  box(colour, [start, end], top, height, labels) {
    const left = Math.max(Math.round(this.x(start)), this.left);
    const width = Math.max(Math.round(this.x(end)) - left, 1);
    this.fill(colour, left, top, width > 4 ? width - 1 : width, height);
    const label = width > 2 * LETTER && labels().find((text) => text.length * LETTER + 2 < width);
    if (label) this.write("text", label, left + width / 2, top + height / 2 + 1);
  }
}
