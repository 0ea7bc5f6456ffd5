// Where the user is looking. It is kept in the URL's fragment, so that a link leads to the same place.

/** @import {Capture} from "./capture.js" */
/** @import {Selection} from "./words.js" */
import { countBefore } from "./capture.js";
import { wordSpan } from "./words.js";

const CLOCKS_AROUND_A_WORD = 44;

export class View {
  /** @param {Capture} capture */
  constructor(capture) {
    this.capture = capture;
    this.start = 0;
    this.end = capture.length;
    this.cursor = 0;
    /** @type {number | null} The other end of a measurement. */
    this.mark = null;
    /** @type {Selection | null} */
    this.selection = null;
    this.finding = -1;
    /** @type {() => void} */
    this.onChange = () => {};
    this.reset();
  }

  /** The whole capture, with the cursor on the last whole frame that has a picture. */
  reset() {
    const { frames, picture, length } = this.capture;
    const pictured = frames.complete.subarray(0, picture?.isWholeCapture ? 1 : (picture?.count ?? 0));
    this.cursor = frames.last[Math.max(pictured.lastIndexOf(1), 0)] ?? length;
    [this.start, this.end, this.mark, this.selection, this.finding] = [0, length, null, null, -1];
  }

  get span() {
    return this.end - this.start;
  }

  /** The frame under the cursor, or else the one before it. */
  get frame() {
    const { shifts, frames } = this.capture;
    const shift = countBefore(shifts.end, this.cursor);
    if (shifts.start[shift] - this.capture.period <= this.cursor && shifts.frame[shift] >= 0)
      return shifts.frame[shift];
    return Math.max(countBefore(frames.first, this.cursor + 1) - 1, 0);
  }

  /**
   * @param {number} start
   * @param {number} span
   */
  show(start, span) {
    const { length, period } = this.capture;
    const width = Math.min(Math.max(span, Math.min(period / 8, 16), 2), length);
    this.start = Math.min(Math.max(start + (span - width) / 2, 0), length - width);
    this.end = this.start + width;
    this.onChange();
  }

  /**
   * @param {number} factor
   * @param {number} around The tick that stays in its place.
   */
  zoom(factor, around) {
    const narrowest = Math.max(Math.min(this.capture.period / 8, 16), 2);
    const allowed = Math.max(factor, narrowest / this.span);
    this.show(around - (around - this.start) * allowed, this.span * allowed);
  }

  /**
   * @param {number} start
   * @param {number} end
   * @param {number} least The span to show at least.
   */
  focus(start, end, least) {
    const span = Math.max(1.5 * (end - start), least);
    this.show((start + end - span) / 2, span);
  }

  /** @param {Selection} selection */
  select(selection) {
    const { capture } = this;
    const [start, end] = wordSpan(capture, selection.shift, selection.word);
    const first =
      capture.shifts.firstClock[selection.shift] + selection.word * capture.shifts.wordBits[selection.shift];
    [this.selection, this.cursor] = [selection, capture.clocks[first + Math.max(selection.bit, 0)]];
    this.focus(start, end, CLOCKS_AROUND_A_WORD * capture.period);
  }

  /**
   * Show the shift that ends at a tick, or else its surroundings.
   * @param {number} tick
   */
  goTo(tick) {
    const { shifts, period } = this.capture;
    const shift = countBefore(shifts.end, tick);
    const isInside = shifts.start[shift] <= tick;
    [this.cursor, this.selection] = [tick, null];
    this.focus(isInside ? shifts.start[shift] : tick, isInside ? shifts.end[shift] : tick, 40 * period);
  }

  /** @param {number} index */
  goToFinding(index) {
    const { findings, secondsPerTick, period } = this.capture;
    const { start, end, limit } = findings[index];
    [this.finding, this.mark] = [index, null];
    if (limit === null || secondsPerTick === null) return this.goTo(start);
    const reach = Math.max(end - start, limit / secondsPerTick);
    this.cursor = start;
    this.focus(start, start + reach, Math.max(5 * reach, Math.min(2 * period, 30 * reach)));
  }

  toFragment() {
    const fields = new URLSearchParams({ from: this.start.toFixed(1), to: this.end.toFixed(1), at: `${this.cursor}` });
    if (this.mark !== null) fields.set("mark", `${this.mark}`);
    if (this.finding >= 0) fields.set("finding", `${this.finding}`);
    const { selection } = this;
    if (selection) fields.set("word", [selection.shift, selection.lane, selection.word, selection.bit].join("_"));
    return `#${fields}`;
  }

  /** @param {string} fragment */
  fromFragment(fragment) {
    const fields = new URLSearchParams(fragment.slice(1));
    /** @param {string} name */
    const number = (name) => (Number.isFinite(Number(fields.get(name) ?? "none")) ? Number(fields.get(name)) : null);
    this.reset();
    this.cursor = Math.min(Math.max(number("at") ?? this.cursor, 0), this.capture.length);
    this.mark = number("mark");
    this.finding = this.capture.findings[number("finding") ?? -1] ? Number(number("finding")) : -1;
    const [shift, lane, word, bit] = (fields.get("word") ?? "").split("_").map(Number);
    const exists = this.capture.words[lane] && word >= 0 && word < this.capture.shifts.words[shift] && bit < 16;
    this.selection = exists && Number.isInteger(word) ? { shift, lane, word, bit } : null;
    const start = number("from") ?? 0;
    this.show(start, (number("to") ?? this.capture.length) - start);
  }
}
