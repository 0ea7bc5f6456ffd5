// The panel's picture for the frame under the cursor, linked both ways with the words on the wire.

/** @import {Picture} from "./capture.js" */
/** @import {View} from "./view.js" */
import { byId, formatWord } from "./format.js";
import { describePlace, placeOf, selectionOf } from "./words.js";

const [MOST_WIDTH, MOST_HEIGHT] = [318, 200];
/** @type {Record<string, [number, number]>} */
const STEPS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

export class PictureView {
  /**
   * @param {View} view
   * @param {Picture} picture
   */
  constructor(view, picture) {
    this.view = view;
    this.picture = picture;
    this.canvas = /** @type {HTMLCanvasElement} */ (byId("picture"));
    this.size = view.capture.lanes.length * picture.lines * picture.outputs;
    /** @type {number | null} The pixel under the pointer or the keys, counted row by row. */
    this.pointed = null;
    const fitting = Math.min(MOST_WIDTH / picture.width, MOST_HEIGHT / picture.height, 32);
    this.scale = fitting >= 2 ? Math.floor(fitting * 2) / 2 : fitting;
    const [width, height] = [picture.width * this.scale, Math.max(picture.height * this.scale, 32)];
    Object.assign(this.canvas.style, { width: `${width}px`, height: `${height}px` });
    [this.canvas.width, this.canvas.height] = [Math.ceil(width * 2), Math.ceil(height * 2)];
    this.leds = Object.assign(document.createElement("canvas"), { width: picture.width, height: picture.height });
    this.painted = -1;
    this.listen();
  }

  listen() {
    const { canvas, picture } = this;
    /** @param {MouseEvent} event */
    const point = (event) => {
      const [x, y] = [event.offsetX / canvas.clientWidth, event.offsetY / canvas.clientHeight];
      this.pointAt(Math.floor(x * picture.width), Math.floor(y * picture.height));
    };
    canvas.addEventListener("pointermove", point);
    canvas.addEventListener("pointerleave", () => {
      this.pointed = null;
      this.draw();
    });
    canvas.addEventListener("click", (event) => {
      point(event);
      this.goToWord();
    });
    canvas.addEventListener("keydown", (event) => {
      const [pixel, step] = [this.pointed ?? this.selectedPixel() ?? 0, STEPS[event.key]];
      if (step) this.pointAt((pixel % picture.width) + step[0], Math.floor(pixel / picture.width) + step[1]);
      else if (event.key === "Enter") this.goToWord();
      else return;
      event.preventDefault();
      event.stopPropagation();
    });
  }

  /**
   * @param {number} x
   * @param {number} y
   */
  pointAt(x, y) {
    const { width, height } = this.picture;
    this.pointed = Math.min(Math.max(y, 0), height - 1) * width + Math.min(Math.max(x, 0), width - 1);
    this.draw();
  }

  get shown() {
    return this.picture.isWholeCapture ? 0 : this.view.frame;
  }

  /** @param {number} pixel */
  indexesOf(pixel) {
    const { map, colours } = this.picture;
    return [...map.subarray(pixel * colours, (pixel + 1) * colours)].filter((index) => index >= 0);
  }

  /** @param {number} index */
  placeAt(index) {
    const { lines, outputs } = this.picture;
    return {
      lane: Math.floor(index / (lines * outputs)),
      line: Math.floor(index / outputs) % lines,
      output: index % outputs,
    };
  }

  /** To the word of the pixel's brightest colour. */
  goToWord() {
    const values = this.picture.values.subarray(this.shown * this.size);
    const [index] = this.indexesOf(this.pointed ?? 0).sort((a, b) => values[b] - values[a]);
    const selection = index === undefined ? null : selectionOf(this.view.capture, this.placeAt(index), this.view.frame);
    if (selection) this.view.select(selection);
    else byId("pixel").textContent = "This pixel's word is not in the waveform.";
  }

  selectedPixel() {
    const { capture, selection } = this.view;
    const place = selection && placeOf(capture, selection);
    if (!place) return null;
    const { lines, outputs, map, colours } = this.picture;
    const at = map.indexOf((place.lane * lines + place.line) * outputs + place.output);
    return at < 0 ? null : Math.floor(at / colours);
  }

  /** What the capture lacks is magenta, as in `render`. */
  paint() {
    const { width, height, colours, map, tones, missing } = this.picture;
    const image = new ImageData(width, height);
    for (let pixel = 0; pixel < width * height && this.shown < this.picture.count; pixel++) {
      for (let colour = 0; colour < 3; colour++) {
        const index = map[pixel * colours + (colour % colours)];
        const at = this.shown * this.size + index;
        const chequer = colour !== 1 && (pixel + Math.floor(pixel / width) * (1 - (width % 2))) % 2 ? 255 : 0;
        image.data[4 * pixel + colour] = index < 0 ? 0 : missing[at] ? chequer : tones[at];
      }
      image.data[4 * pixel + 3] = 255;
    }
    this.leds.getContext("2d")?.putImageData(image, 0, 0);
    this.painted = this.shown;
  }

  draw() {
    const { canvas, picture } = this;
    if (this.painted !== this.shown) this.paint();
    const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    context.imageSmoothingEnabled = false;
    context.clearRect(0, 0, canvas.width, canvas.height);
    context.drawImage(this.leds, 0, 0, canvas.width, canvas.height);
    const [width, height, selected] = [
      canvas.width / picture.width,
      canvas.height / picture.height,
      this.selectedPixel(),
    ];
    if (this.isCompared) this.markWrongPixels(context, width, height);
    for (const pixel of [selected, this.pointed]) {
      if (pixel === null) continue;
      for (const [colour, margin] of /** @type {const} */ ([
        ["#000", 5],
        ["#fff", 3],
        ["#000", 1],
      ])) {
        [context.strokeStyle, context.lineWidth] = [colour, 2];
        const [x, y] = [(pixel % picture.width) * width, Math.floor(pixel / picture.width) * height];
        context.strokeRect(x - margin, y - margin, width + 2 * margin, height + 2 * margin);
      }
    }
    canvas.dataset.selected =
      selected === null ? "" : `${selected % picture.width},${Math.floor(selected / picture.width)}`;
    byId("picture-title").textContent = this.title();
    byId("pixel").textContent = this.describe(this.pointed ?? selected);
  }

  /** Whether the picture on show is the one that was held against the expected one: that of the last whole frame. */
  get isCompared() {
    const { wrong, count, isWholeCapture } = this.picture;
    const last = this.view.capture.frames.complete.subarray(0, count).lastIndexOf(1);
    return wrong !== null && (isWholeCapture || this.shown === last);
  }

  /**
   * A line around each patch of wrong pixels, which leaves their colours in sight.
   * @param {CanvasRenderingContext2D} context
   * @param {number} across The size of a pixel on the canvas.
   * @param {number} down
   */
  markWrongPixels(context, across, down) {
    const { wrong, width } = this.picture;
    context.beginPath();
    wrong?.forEach((isWrong, pixel) => {
      if (!isWrong) return;
      const column = pixel % width;
      const [x, y] = [column * across, Math.floor(pixel / width) * down];
      if (!wrong[pixel - width]) context.rect(x, y, across, 0);
      if (!wrong[pixel + width]) context.rect(x, y + down, across, 0);
      if (column === 0 || !wrong[pixel - 1]) context.rect(x, y, 0, down);
      if (column === width - 1 || !wrong[pixel + 1]) context.rect(x + across, y, 0, down);
    });
    [context.strokeStyle, context.lineWidth] = ["#000", 6];
    context.stroke();
    [context.strokeStyle, context.lineWidth] = ["#ffe600", 3];
    context.stroke();
  }

  comparison() {
    if (!this.picture.wrong) return "";
    const count = this.picture.wrong.reduce((sum, each) => sum + each, 0);
    if (!count) return "\nThe last whole picture is as expected.";
    const where = this.isCompared ? "outlined in yellow" : "in the last whole frame";
    return `\n${count} wrong ${count === 1 ? "pixel" : "pixels"}, ${where}.`;
  }

  title() {
    const { width, height, isWholeCapture, count } = this.picture;
    if (this.shown >= count) return `Frame ${this.shown}: its picture is not kept`;
    const remark = this.view.capture.state === "dark" && !isWholeCapture ? ", as latched" : "";
    return `${isWholeCapture ? "The whole capture" : `Frame ${this.shown}`}${remark} · ${width}×${height}`;
  }

  /** @param {number | null} pixel */
  describe(pixel) {
    const { width, values, missing, isWholeCapture, count } = this.picture;
    const lacksSome = missing.subarray(this.shown * this.size, (this.shown + 1) * this.size).includes(1);
    const legend = lacksSome ? "\nMagenta was not captured." : "";
    if (pixel === null || this.shown >= count) return `Click a pixel to go to its word.${legend}${this.comparison()}`;
    const { capture } = this.view;
    const lines = this.indexesOf(pixel).map((index) => {
      const [value, isMissing] = [values, missing].map((column) => column[this.shown * this.size + index]);
      const shown = isWholeCapture ? `lit ${value / 10}%` : capture.valuesAreBits ? `${value}` : formatWord(value, 16);
      return `${describePlace(capture, this.placeAt(index))}: ${isMissing ? "not captured" : shown}`;
    });
    const remark = this.isCompared && this.picture.wrong?.[pixel] ? ": not as expected" : "";
    return [`x ${pixel % width}, y ${Math.floor(pixel / width)}${remark}`, ...lines].join("\n");
  }
}
