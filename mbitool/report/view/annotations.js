// The rows above the pins: frames, commands and words. Each shows more as one zooms in.

/** @import {Capture} from "./capture.js" */
/** @import {Pen} from "./pen.js" */
import { countBefore } from "./capture.js";
import { formatWord } from "./format.js";
import { wordSpan } from "./words.js";

export const BOX = 17;

/**
 * Visit the spans in view, but only one of those that share a pixel.
 * @param {Pen} pen
 * @param {Float64Array} ends
 * @param {(index: number) => number} startOf
 * @param {(index: number) => void} visit
 */
function eachInView(pen, ends, startOf, visit) {
  let index = countBefore(ends, pen.start);
  while (index < ends.length && startOf(index) <= pen.end) {
    visit(index);
    index = Math.max(index + 1, countBefore(ends, pen.tick(Math.round(pen.x(ends[index])) + 0.5)));
  }
}

/**
 * @param {Pen} pen
 * @param {Capture} capture
 * @param {number} top
 */
export function drawFrames(pen, { frames, shifts }, top) {
  /** @param {number} frame */
  const startOf = (frame) => {
    const shift = countBefore(shifts.end, frames.first[frame]);
    return shifts.frame[shift] === frame ? Math.min(shifts.start[shift], frames.first[frame]) : frames.first[frame];
  };
  eachInView(pen, frames.last, startOf, (frame) => {
    const name = `frame ${frame}`;
    const labels = () => [frames.complete[frame] ? name : `${name} (partial)`, name, `${frame}`];
    pen.box("frame", [startOf(frame), frames.last[frame]], top, BOX, labels);
  });
}

/**
 * @param {Capture} capture
 * @param {number} shift
 */
function shiftLabels({ shifts, kinds, commands, wordsBeforeValues }, shift) {
  if (shifts.command[shift] >= 0) {
    const { label, details } = kinds[commands.kind[shifts.command[shift]]];
    return [`${label}  ${details}`, label, label.split(" ").at(-1) ?? "", label.slice(0, 3)];
  }
  const [line, channel] = [shifts.line[shift], shifts.channel[shift]];
  if (line >= 0 && channel >= 0)
    return [`latch: line ${line}, channel ${channel}`, `L${line} ch${channel}`, `${channel}`];
  if (line >= 0) return [`latch: line ${line}`, `L${line}`];
  if (channel >= 0) return [`latch: channel ${channel}`, `ch${channel}`];
  return wordsBeforeValues ? ["grey-scale packet", "grey"] : ["latch"];
}

/**
 * @param {Pen} pen
 * @param {Capture} capture
 * @param {number} top
 */
export function drawCommands(pen, capture, top) {
  const { shifts, commands, kinds, period } = capture;
  eachInView(
    pen,
    shifts.end,
    (shift) => shifts.start[shift] - period,
    (shift) => {
      const colour = shifts.command[shift] < 0 ? "latch" : "command";
      pen.box(colour, [shifts.start[shift] - period / 2, shifts.end[shift]], top, BOX, () =>
        shiftLabels(capture, shift),
      );
    },
  );
  // However far one zooms out, a command keeps a mark of its own.
  eachInView(
    pen,
    commands.end,
    (command) => commands.end[command],
    (command) => {
      const colour = kinds[commands.kind[command]].isFaulty ? "error" : "warning";
      pen.fill(colour, Math.round(pen.x(commands.end[command])) - 1, top, 2, BOX);
    },
  );
}

/**
 * @param {Pen} pen
 * @param {Capture} capture
 * @param {number} lane
 * @param {number} top
 */
export function drawWords(pen, capture, lane, top) {
  const { shifts, period } = capture;
  eachInView(
    pen,
    shifts.end,
    (shift) => shifts.start[shift] - period,
    (shift) => {
      const [count, bits] = [shifts.words[shift], shifts.wordBits[shift]];
      if (count && bits * period * pen.perTick < 6) {
        pen.box("word", [wordSpan(capture, shift, 0)[0], wordSpan(capture, shift, count - 1)[1]], top, BOX, () => []);
        return;
      }
      for (let word = 0; word < count; word++) {
        const span = wordSpan(capture, shift, word);
        if (span[1] < pen.start || span[0] > pen.end) continue;
        const text = formatWord(capture.words[lane][capture.firstWord[shift] + word], bits);
        pen.box("word", span, top, BOX, () => [text, text.slice(2)]);
      }
    },
  );
}

/**
 * Each bit of a lane at the moment when it is read, or on LE the number of each clock under it.
 * @param {Pen} pen
 * @param {Capture} capture
 * @param {number} lane Or -1 for LE.
 * @param {number} y
 */
export function drawBits(pen, capture, lane, y) {
  const { shifts, clocks, period } = capture;
  if (period * pen.perTick < (lane < 0 ? 14 : 9)) return;
  eachInView(
    pen,
    shifts.end,
    (shift) => shifts.start[shift] - period,
    (shift) => {
      const bits = shifts.wordBits[shift];
      const first = lane < 0 ? shifts.endClock[shift] - shifts.leClocks[shift] : shifts.firstClock[shift];
      const last = lane < 0 ? shifts.endClock[shift] : first + shifts.words[shift] * bits;
      for (
        let clock = Math.max(first, countBefore(clocks, pen.start));
        clock < last && clocks[clock] <= pen.end;
        clock++
      ) {
        const at = clock - first;
        const word = lane < 0 ? 0 : capture.words[lane][capture.firstWord[shift] + Math.floor(at / bits)];
        const text = lane < 0 ? at + 1 : (word >> (bits - 1 - (at % bits))) & 1;
        pen.write(lane < 0 ? "accent" : "faint", `${text}`, pen.x(clocks[clock]), y);
      }
    },
  );
}
