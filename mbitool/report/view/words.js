// Between a word on the wire and its place in a frame. Python has given each shift its frame, line and channel.

/** @import {Capture} from "./capture.js" */
import { countBefore } from "./capture.js";
import { formatWord } from "./format.js";

/**
 * @typedef {{shift: number, lane: number, word: number, bit: number}} Selection `bit` is -1 for the whole word.
 * @typedef {{lane: number, line: number, output: number}} Place
 */

/**
 * From half a clock before its first bit to half a clock after its last.
 * @param {Capture} capture
 * @param {number} shift
 * @param {number} word
 * @returns {[number, number]}
 */
export function wordSpan(capture, shift, word) {
  const bits = capture.shifts.wordBits[shift];
  const first = capture.shifts.firstClock[shift] + word * bits;
  return [capture.clocks[first] - capture.period / 2, capture.clocks[first + bits - 1] + capture.period / 2];
}

/**
 * @param {Capture} capture
 * @param {number} tick
 * @param {number} lane
 * @returns {Selection | null}
 */
export function wordAt(capture, tick, lane) {
  const shift = countBefore(capture.shifts.end, tick - capture.period / 2);
  for (let word = 0; word < (capture.shifts.words[shift] ?? 0); word++) {
    const [start, end] = wordSpan(capture, shift, word);
    if (tick < start || tick > end) continue;
    const first = capture.shifts.firstClock[shift] + word * capture.shifts.wordBits[shift];
    const bit = Math.max(countBefore(capture.clocks, tick - capture.period / 2) - first, 0);
    return { shift, lane, word, bit: capture.valuesAreBits ? bit : -1 };
  }
  return null;
}

/**
 * The output that a word, or one bit of a plain shift register, ends up on. The first sent goes farthest.
 * @param {Capture} capture
 * @param {Selection} selection
 * @returns {Place | null}
 */
export function placeOf(capture, { shift, lane, word, bit }) {
  const { shifts } = capture;
  if (shifts.frame[shift] < 0 || word < capture.wordsBeforeValues) return null;
  const line = Math.max(shifts.line[shift], 0);
  const fromLast = shifts.words[shift] - 1 - word;
  if (capture.wordsBeforeValues) {
    return { lane, line, output: (capture.picture?.outputs ?? 0) - 1 - (word - capture.wordsBeforeValues) };
  }
  const channel = capture.valuesAreBits ? capture.channels - 1 - Math.max(bit, 0) : shifts.channel[shift];
  return channel < 0 ? null : { lane, line, output: fromLast * capture.channels + channel };
}

/**
 * The inverse of `placeOf`. On a scanned plain panel, it is the next latch of that line that lights the LED.
 * @param {Capture} capture
 * @param {Place} place
 * @param {number} frame
 * @returns {Selection | null}
 */
export function selectionOf(capture, place, frame) {
  const { shifts, channels } = capture;
  const total = shifts.end.length;
  const from = countBefore(shifts.end, capture.frames.first[frame]);
  const isWholeCapture = capture.picture?.isWholeCapture;
  let fallback = null;
  for (let step = 0; step < total; step++) {
    const shift = (from + step) % total;
    if (!isWholeCapture && shifts.frame[shift] > frame) break;
    const word = capture.wordsBeforeValues
      ? capture.wordsBeforeValues + (capture.picture?.outputs ?? 0) - 1 - place.output
      : shifts.words[shift] - 1 - Math.floor(place.output / channels);
    const bit = capture.valuesAreBits ? channels - 1 - (place.output % channels) : -1;
    const selection = { shift, lane: place.lane, word, bit };
    const found = word >= 0 && word < shifts.words[shift] ? placeOf(capture, selection) : null;
    if (found?.line !== place.line || found.output !== place.output) continue;
    if (!isWholeCapture && shifts.frame[shift] !== frame) continue;
    if (!isWholeCapture || selectedValue(capture, selection)) return selection;
    fallback ??= selection;
  }
  return fallback;
}

/**
 * @param {Capture} capture
 * @param {Selection} selection
 */
function selectedValue(capture, { shift, lane, word, bit }) {
  const value = capture.words[lane][capture.firstWord[shift] + word];
  return bit < 0 ? value : (value >> (capture.shifts.wordBits[shift] - 1 - bit)) & 1;
}

/**
 * @param {Capture} capture
 * @param {Place} place
 */
export function describePlace(capture, { lane, line, output }) {
  const chip = Math.floor(output / capture.channels);
  const lines = (capture.picture?.lines ?? 1) > 1 ? ` line ${line}` : "";
  return `${capture.lanes[lane]}${lines} chip ${chip} channel ${output % capture.channels}`;
}

/**
 * @param {Capture} capture
 * @param {Selection} selection
 */
export function describeSelection(capture, selection) {
  const place = placeOf(capture, selection);
  const value = selectedValue(capture, selection);
  const where = place ? describePlace(capture, place) : `${capture.lanes[selection.lane]} word ${selection.word}`;
  return `${where} = ${selection.bit < 0 ? formatWord(value, capture.shifts.wordBits[selection.shift]) : value}`;
}
