// The capture as Python decoded it, and how it is unpacked. Times are ticks from the capture's start.

/**
 * @typedef {{name: string, role: string, lane: number, startsHigh: boolean, edges: Float64Array}} Pin
 * @typedef {{severity: "error" | "warning" | "note", rule: string, text: string, place: string, start: number,
 *   end: number, limit: number | null, limitText: string, pins: string[],
 *   isBeforeAnEdge: boolean}} Finding The limit is in seconds.
 * @typedef {{lanes: string, words: string, fields: [string, string][]}} LaneGroup
 * @typedef {{name: string, label: string, details: string, keywords: string, isFaulty: boolean,
 *   write: {register: string, groups: LaneGroup[]} | null}} Kind
 */

/**
 * Each latch, command or packet. A -1 stands for none.
 * @typedef {object} Shifts
 * @property {Float64Array} start
 * @property {Float64Array} end
 * @property {Int32Array} leClocks
 * @property {Int32Array} endClock
 * @property {Int32Array} firstClock
 * @property {Int32Array} words
 * @property {Int32Array} wordBits
 * @property {Int32Array} command
 * @property {Int32Array} frame
 * @property {Int32Array} line
 * @property {Int32Array} channel
 */

/**
 * `map` gives each pixel's colours as places in a frame of lanes × lines × outputs. `wrong` is 1 for each pixel that
 * differs from the expected picture.
 * @typedef {{width: number, height: number, colours: number, lines: number, outputs: number, count: number,
 *   isWholeCapture: boolean, map: Int32Array, tones: Uint8Array, missing: Uint8Array, values: Uint16Array,
 *   wrong: Uint8Array | null}} Picture
 */

/**
 * @typedef {object} Capture
 * @property {string} title
 * @property {"lit" | "dark" | "unknown"} state
 * @property {string} verdict
 * @property {string} setup
 * @property {string} flags
 * @property {string} confidence
 * @property {string[]} unused Channels with no role.
 * @property {string[]} evidence
 * @property {string[]} alsoFits
 * @property {string[]} notes
 * @property {string} totals
 * @property {string | null} cut
 * @property {number | null} secondsPerTick
 * @property {number} origin
 * @property {number} length
 * @property {number} period Of the data clock.
 * @property {[number, number][]} kept
 * @property {string[]} lanes
 * @property {number} channels
 * @property {number} wordsBeforeValues
 * @property {boolean} valuesAreBits
 * @property {Finding[]} findings
 * @property {Kind[]} kinds
 * @property {{end: Float64Array, kind: Int32Array}} commands
 * @property {{first: Float64Array, last: Float64Array, complete: Uint8Array}} frames
 * @property {Picture | null} picture
 * @property {Pin[]} pins
 * @property {Float64Array} clocks When each bit is read.
 * @property {number} clocksBefore Those that come before the first of `clocks`.
 * @property {Shifts} shifts
 * @property {Uint16Array[]} words For each lane, those of all shifts in turn.
 * @property {Int32Array} firstWord Of each shift.
 */

const ARRAYS = { uint8: Uint8Array, uint16: Uint16Array, int32: Int32Array };
const LONG_STEP = 0xffff;

/** @param {{packed: keyof typeof ARRAYS, bytes: string}} field */
async function unpackNumbers(field) {
  const text = atob(field.bytes);
  const compressed = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) compressed[at] = text.charCodeAt(at);
  const stream = new Blob([compressed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const size = ARRAYS[field.packed].BYTES_PER_ELEMENT;
  const count = planes.length / size;
  const bytes = new Uint8Array(planes.length);
  for (let plane = 0; plane < size; plane++) {
    for (let at = 0; at < count; at++) bytes[at * size + plane] = planes[plane * count + at];
  }
  return new ARRAYS[field.packed](bytes.buffer);
}

/** @param {{first: number, unit: number, steps: {packed: "uint16", bytes: string}, longSteps: number[]}} field */
async function unpackTimes(field) {
  const steps = await unpackNumbers(field.steps);
  const times = new Float64Array(steps.length);
  let time = field.first;
  let long = 0;
  for (let at = 0; at < steps.length; at++) {
    time += field.unit * (steps[at] === LONG_STEP ? field.longSteps[long++] : steps[at]);
    times[at] = time;
  }
  return times;
}

/**
 * @param {any} field
 * @returns {Promise<Uint8Array | Uint16Array | Int32Array | Float64Array>}
 */
async function unpack(field) {
  if (field.packed !== "parts") return field.packed === "times" ? unpackTimes(field) : unpackNumbers(field);
  const parts = await Promise.all(/** @type {unknown[]} */ (field.parts).map(unpack));
  const whole = Reflect.construct(parts[0].constructor, [parts.reduce((sum, part) => sum + part.length, 0)]);
  let filled = 0;
  for (const part of parts) {
    whole.set(part, filled);
    filled += part.length;
  }
  return whole;
}

/**
 * Replace each packed array by its numbers, all at once.
 * @param {Record<string, any>} holder
 * @returns {Promise<unknown>[]}
 */
function unpackAll(holder) {
  return Object.entries(holder).flatMap(([key, value]) => {
    if (value === null || typeof value !== "object") return [];
    if (!("packed" in value)) return unpackAll(value);
    return [unpack(value).then((array) => Reflect.set(holder, key, array))];
  });
}

/**
 * @param {string} json
 * @returns {Promise<Capture>}
 */
export async function loadCapture(json) {
  const capture = JSON.parse(json);
  await Promise.all(unpackAll(capture));
  const counts = capture.shifts.words;
  capture.firstWord = new Int32Array(counts.length);
  for (let at = 1; at < counts.length; at++) capture.firstWord[at] = capture.firstWord[at - 1] + counts[at - 1];
  return capture;
}

/**
 * How many of the sorted values are less than this one.
 * @param {ArrayLike<number>} sorted
 * @param {number} value
 */
export function countBefore(sorted, value) {
  let low = 0;
  let high = sorted.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}
