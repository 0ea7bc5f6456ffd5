// Times and words as text, and small helpers for the page's elements.

/** @import {Capture} from "./capture.js" */

const UNITS = ["s", "ms", "µs", "ns", "ps", "fs"];

/**
 * @param {number} seconds
 * @param {number} step The smallest difference that must show.
 */
function formatSeconds(seconds, step) {
  const size = Math.max(Math.abs(seconds), step);
  const unit = Math.min(Math.max(-Math.floor(Math.log10(size) / 3 + 1e-9), 0), UNITS.length - 1);
  const decimals = Math.min(Math.max(-Math.floor(Math.log10(step * 1000 ** unit) + 1e-9), 0), 9);
  return `${Number((seconds * 1000 ** unit).toFixed(decimals))} ${UNITS[unit]}`;
}

/**
 * @param {Capture} capture
 * @param {number} ticks
 */
export function formatDuration(capture, ticks) {
  if (capture.secondsPerTick === null) return `${Math.round(ticks)} samples`;
  const seconds = ticks * capture.secondsPerTick;
  return seconds ? formatSeconds(seconds, Math.abs(seconds) / 2000) : "0 ns";
}

/**
 * @param {Capture} capture
 * @param {number} tick
 * @param {number} [step] In ticks. By default the time has six digits, or as many as tell commands apart.
 */
export function formatTime(capture, tick, step) {
  const absolute = tick + capture.origin;
  if (capture.secondsPerTick === null) return `sample ${Math.round(absolute)}`;
  const resolution = step ?? Math.min(Math.max(Math.abs(absolute), 1) / 1e5, 10 * capture.period);
  return formatSeconds(absolute * capture.secondsPerTick, resolution * capture.secondsPerTick);
}

/**
 * @param {number} word
 * @param {number} bits
 */
export function formatWord(word, bits) {
  const digits = word.toString(16).toUpperCase();
  return `0x${digits.padStart(Math.ceil(bits / 4), "0")}`;
}

/** @param {string} id */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/**
 * Whatever comes from the capture goes in as text, never as markup.
 * @param {string} tag
 * @param {string} className
 * @param {...(string | Node)} children
 */
export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

/**
 * A line of a list that can be clicked, or reached with the keyboard.
 * @param {() => void} onClick
 * @param {...Node} cells
 */
export function listButton(onClick, ...cells) {
  const button = element("button", "", ...cells);
  button.addEventListener("click", onClick);
  return element("li", "", button);
}
