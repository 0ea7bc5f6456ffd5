// The main canvas: the time axis, the rows of annotations, the pins, and the cursors over them.

/** @import {Capture, Pin} from "./capture.js" */
/** @import {View} from "./view.js" */
import { BOX, drawBits, drawCommands, drawFrames, drawWords } from "./annotations.js";
import { countBefore } from "./capture.js";
import { formatDuration, formatTime } from "./format.js";
import { LETTER, Pen } from "./pen.js";
import { wordSpan } from "./words.js";

const AXIS = 22;
const ROW = BOX + 2;
const LONGEST_NAME = 18;

/** @typedef {{name: string, role: string, top: number, height: number, lane: number, pin?: Pin}} Row */

/**
 * The role that is written before a pin's name, unless the name is just that.
 * @param {Pin} pin
 */
function roleOf({ name, role }) {
  const label = role === "rows" ? "ROW" : role.toUpperCase();
  return label === name.toUpperCase() ? "" : label;
}

export class Timeline {
  /**
   * @param {HTMLCanvasElement} canvas
   * @param {View} view
   */
  constructor(canvas, view) {
    this.canvas = canvas;
    this.view = view;
    this.capture = view.capture;
    /** @type {Row[]} */
    this.rows = [];
    const letters = this.capture.pins.map(
      (pin) => Math.min(pin.name.length, LONGEST_NAME) + (pin.lane >= 0 ? "words" : roleOf(pin)).length + 1,
    );
    this.left = Math.round(Math.max(8, ...letters) * LETTER) + 16;
  }

  /** The pins share the height that the annotations leave. */
  arrange() {
    const { lanes, pins } = this.capture;
    const room = this.canvas.parentElement?.clientHeight ?? 0;
    const names = ["frames", "commands", ...lanes];
    this.rows = names.map((name, at) => ({
      name,
      role: at < 2 ? "" : "words",
      top: AXIS + 2 + at * ROW,
      height: BOX,
      lane: Math.max(at - 2, -1),
    }));
    const top = AXIS + 10 + names.length * ROW;
    const pitch = Math.min(Math.max(Math.floor((room - top) / pins.length), 20), 48);
    const height = Math.round(pitch * 0.68);
    this.rows.push(
      ...pins.map((pin, at) => ({
        name: pin.name,
        role: roleOf(pin),
        top: top + at * pitch,
        height,
        lane: pin.lane,
        pin,
      })),
    );
    this.canvas.style.height = `${Math.max(room, top + pins.length * pitch)}px`;
  }

  /** @param {number} x */
  tickAt(x) {
    return this.view.start + ((x - this.left) / (this.canvas.clientWidth - this.left)) * this.view.span;
  }

  /** @param {number} y */
  rowAt(y) {
    return this.rows.findLast((row) => row.top - 2 <= y);
  }

  draw() {
    const { capture, view } = this;
    const pen = new Pen(this.canvas, this.left, view.start, view.end);
    this.drawAxis(pen);
    drawFrames(pen, capture, this.rows[0].top);
    drawCommands(pen, capture, this.rows[1].top);
    for (const { pin, lane, top, height } of this.rows.slice(2)) {
      if (!pin) drawWords(pen, capture, lane, top);
      else drawTrace(pen, pin, top, height);
      if (pin && (lane >= 0 || pin.role === "le")) drawBits(pen, capture, lane, top + height / 2 + 1);
    }
    this.drawGaps(pen);
    this.drawSelection(pen);
    this.drawFindings(pen);
    this.drawCursors(pen);
    pen.fill("card", 0, 0, this.left, pen.height);
    pen.fill("line", this.left - 1, 0, 1, pen.height);
    this.drawLabels(pen);
  }

  /** @param {Pen} pen */
  drawLabels(pen) {
    const finding = this.capture.findings[this.view.finding];
    const marked = this.rows.filter(({ pin }) => pin && finding?.pins.includes(pin.name));
    for (const { top, height } of marked) {
      pen.fill(finding.severity, 0, top - 2, pen.width, height + 4, 0.12);
      pen.fill(finding.severity, 0, top - 2, 3, height + 4);
    }
    for (const row of this.rows) {
      const { name, role, top, height, pin } = row;
      const shown = name.length > LONGEST_NAME ? `…${name.slice(1 - LONGEST_NAME)}` : name;
      const colour = marked.includes(row) ? finding.severity : pin ? "text" : "faint";
      pen.write("faint", role, 7, top + height / 2 + 1, "left");
      pen.write(colour, shown, this.left - 8, top + height / 2 + 1, "right");
    }
    const tracks = this.rows.filter((row) => row.pin).map(({ role, name }) => `${role} ${name}`.trim());
    this.canvas.ariaLabel = `The waveform of ${tracks.join(", ")}`;
    this.canvas.dataset.marked = marked.map((row) => row.name).join();
  }

  /** @param {Pen} pen */
  drawAxis(pen) {
    const { origin, secondsPerTick } = this.capture;
    const unit = secondsPerTick ?? 1;
    const rough = Math.max((120 / pen.perTick) * unit, secondsPerTick ? 0 : 1);
    const power = 10 ** Math.floor(Math.log10(rough));
    const step = (power * ([1, 2, 5].find((factor) => power * factor >= rough) ?? 10)) / unit;
    for (let count = Math.ceil((pen.start + origin) / step); count * step - origin <= pen.end; count++) {
      const x = Math.round(pen.x(count * step - origin));
      pen.fill("line", x, AXIS - 4, 1, pen.height, 0.7);
      pen.write("faint", formatTime(this.capture, count * step - origin, step), x + 3, 11, "left");
    }
    pen.fill("line", 0, AXIS - 1, pen.width, 1);
  }

  /** @param {Pen} pen */
  drawGaps(pen) {
    const borders = [0, ...this.capture.kept.flat(), this.capture.length];
    for (let at = 0; at < borders.length; at += 2) {
      const [left, right, top] = [pen.x(borders[at]), pen.x(borders[at + 1]), this.rows[2].top];
      pen.fill("page", left, top, right - left, pen.height);
      if (right - left > 150) pen.write("faint", "waveform not kept", (left + right) / 2, top + 40);
    }
  }

  /** @param {Pen} pen */
  drawSelection(pen) {
    const { selection } = this.view;
    if (!selection) return;
    const [left, right] = wordSpan(this.capture, selection.shift, selection.word).map((tick) => pen.x(tick));
    for (const { top, height } of this.rows.filter((row) => row.lane === selection.lane)) {
      pen.fill("accent", left, top - 1, Math.max(right - left, 2), height + 2, 0.25);
    }
  }

  /** @param {Pen} pen */
  drawFindings(pen) {
    const { capture, view } = this;
    for (const { start, severity } of capture.findings) pen.fill(severity, pen.x(start) - 3, AXIS - 6, 7, 6);
    const finding = capture.findings[view.finding];
    if (!finding) return;
    const [left, right] = [pen.x(finding.start), pen.x(finding.end)];
    pen.fill(finding.severity, left, AXIS, Math.max(right - left, 2), pen.height, 0.25);
    if (finding.limit === null || capture.secondsPerTick === null) return;
    const limit = finding.limit / capture.secondsPerTick;
    const measured = `measured ${formatDuration(capture, finding.end - finding.start)}`;
    // A setup time is needed before its clock edge. Every other limit counts from the start of the interval.
    const [from, to] = finding.isBeforeAnEdge
      ? [finding.end - limit, finding.end]
      : [finding.start, finding.start + limit];
    pen.fill("card", pen.left, this.rows[0].top, pen.width, 2 * ROW, 0.9);
    drawMeasure(pen, finding.severity, left, right, this.rows[0].top + BOX / 2, measured);
    drawMeasure(
      pen,
      "text",
      pen.x(from),
      pen.x(to),
      this.rows[1].top + BOX / 2,
      `limit ${formatDuration(capture, limit)}`,
    );
    const border = Math.round(pen.x(finding.isBeforeAnEdge ? from : to));
    for (let y = AXIS; y < pen.height; y += 8) pen.fill("text", border, y, 1, 4);
  }

  /** @param {Pen} pen */
  drawCursors(pen) {
    const { cursor, mark } = this.view;
    for (const tick of mark === null ? [cursor] : [cursor, mark]) {
      pen.fill("accent", Math.round(pen.x(tick)), AXIS, 1, pen.height);
    }
    if (mark === null) return;
    const [left, right] = [pen.x(Math.min(cursor, mark)), pen.x(Math.max(cursor, mark))];
    pen.fill("accent", left, AXIS, right - left, pen.height, 0.08);
    drawMeasure(
      pen,
      "accent",
      left,
      right,
      this.rows[0].top + BOX / 2,
      formatDuration(this.capture, Math.abs(cursor - mark)),
    );
  }
}

/**
 * A line with two ends, and its label beside it.
 * @param {Pen} pen
 * @param {import("./pen.js").Colour} colour
 * @param {number} left
 * @param {number} right
 * @param {number} y
 * @param {string} label
 */
function drawMeasure(pen, colour, left, right, y, label) {
  const width = label.length * LETTER + 8;
  const x = Math.min(right + 4, pen.width - width);
  pen.fill("card", Math.min(left, x), y - BOX / 2, x + width - Math.min(left, x), BOX);
  pen.fill(colour, left, y - 1, right - left, 2);
  for (const end of [left, right]) pen.fill(colour, end - 1, y - 5, 2, 10);
  pen.write(colour, label, x + 4, y + 1, "left");
}

/**
 * It takes one step for each column of pixels at most, so the zoom does not matter. A busy column is shaded.
 * @param {Pen} pen
 * @param {Pin} pin
 * @param {number} top
 * @param {number} height
 */
function drawTrace(pen, { edges, startsHigh }, top, height) {
  let edge = countBefore(edges, pen.start);
  let x = pen.left;
  while (x < pen.width) {
    const isHigh = startsHigh !== (edge % 2 === 1);
    const next = edge < edges.length ? Math.max(Math.floor(pen.x(edges[edge])), x) : pen.width;
    if (isHigh && next > x) pen.fill("trace", x, top, next - x, height, 0.12);
    if (next > x) pen.fill("trace", x, isHigh ? top : top + height - 1, next - x, 1);
    const after = Math.max(countBefore(edges, pen.tick(next + 1)), edge + 1);
    pen.fill("trace", next, top, 1, height, after - edge > 1 ? 0.55 : 1);
    [x, edge] = [next + 1, after];
  }
}

/**
 * The strip that shows the whole capture, and which part of it is in view.
 * @param {HTMLCanvasElement} canvas
 * @param {View} view
 */
export function drawOverview(canvas, view) {
  const { capture } = view;
  const pen = new Pen(canvas, 0, 0, capture.length);
  drawTrace(pen, capture.pins[0], pen.height - 8, 6);
  drawFrames(pen, capture, 2);
  for (const { start, severity } of capture.findings) pen.fill(severity, pen.x(start) - 1, 0, 3, pen.height);
  const [left, right] = [pen.x(view.start), Math.max(pen.x(view.end), pen.x(view.start) + 2)];
  pen.fill("accent", left, 0, right - left, pen.height, 0.14);
  for (const x of [left, right - 1]) pen.fill("accent", x, 0, 1, pen.height);
}
