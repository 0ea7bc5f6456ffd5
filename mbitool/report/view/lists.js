// The parts of the page that are text: the verdict, the findings, the registers and the commands.

/** @import {View} from "./view.js" */
import { countBefore } from "./capture.js";
import { byId, element, formatDuration, formatTime, listButton } from "./format.js";
import { describeSelection } from "./words.js";

const STATES = { lit: "LIT", dark: "DARK", unknown: "CANNOT TELL" };
const MOST_LISTED = 200;

/** @param {View} view */
export function showHeader(view) {
  const { capture } = view;
  Object.assign(byId("state"), { textContent: STATES[capture.state], className: `badge ${capture.state}` });
  Object.assign(byId("confidence"), { textContent: capture.confidence, className: `badge ${capture.confidence}` });
  byId("verdict").textContent = capture.verdict;
  byId("title").textContent = capture.title;
  const unused = capture.unused.length ? ` · ${capture.unused.length} unused channel(s)` : "";
  byId("setup-line").textContent = `${capture.setup} · ${capture.totals}${unused}`;
  Object.assign(byId("cut"), { textContent: capture.cut, hidden: !capture.cut });
  const facts = [
    ["Decoded as", capture.flags],
    ["Evidence", capture.evidence.join("; ")],
    ["Not drawn", capture.unused.length ? `${capture.unused.join(", ")} (--pin gives a channel a role)` : ""],
    ["Also fits", capture.alsoFits.join(", ")],
    ...capture.notes.map((note) => ["Assumed", note]),
  ].filter(([, text]) => text);
  byId("setup-details").append(...facts.flatMap(([name, text]) => [element("dt", "", name), element("dd", "", text)]));
  const lines = capture.findings.map(({ place, severity, rule, text }, index) => {
    const cells = [element("span", "place", place), element("span", `rule ${severity}`, `${severity} ${rule}`)];
    return listButton(() => view.goToFinding(index), ...cells, element("span", "message", text));
  });
  const [list, more] = [byId("findings"), byId("more-findings")];
  list.append(...lines);
  const sayWhatIsHidden = () => {
    const isOpen = list.classList.contains("open");
    const bottom = list.getBoundingClientRect().bottom + 1;
    const below = lines.filter((line) => line.getBoundingClientRect().bottom > bottom).length;
    more.hidden = !isOpen && list.scrollHeight <= list.clientHeight + 1;
    more.textContent = isOpen ? "▴ Show fewer" : `▾ Show all ${lines.length}${below ? ` (${below} more below)` : ""}`;
    more.ariaExpanded = `${isOpen}`;
  };
  more.addEventListener("click", () => {
    list.classList.toggle("open");
    sayWhatIsHidden();
  });
  list.addEventListener("scroll", sayWhatIsHidden);
  new ResizeObserver(sayWhatIsHidden).observe(list);
}

/**
 * Mark the chosen finding in the list, and say what it allows.
 * @param {View} view
 */
export function showFinding({ capture, finding }) {
  for (const [at, line] of [...byId("findings").children].entries()) line.classList.toggle("chosen", at === finding);
  const { rule, pins, limitText } = capture.findings[finding] ?? { pins: [] };
  const parts = [pins.length ? `${rule} on ${pins.join(", ")}` : rule, limitText];
  byId("limit").textContent = parts.filter(Boolean).join(" · ");
}

/** @param {View} view */
export function showReadout({ capture, cursor, mark, selection, span }) {
  const parts = [`cursor ${formatTime(capture, cursor, Math.max(span / 2000, 1))}`];
  if (!capture.cut) parts.push(`clock ${countBefore(capture.clocks, cursor + 1) + capture.clocksBefore}`);
  if (mark !== null) {
    const clocks = Math.abs(countBefore(capture.clocks, cursor) - countBefore(capture.clocks, mark));
    parts.push(`Δ ${formatDuration(capture, Math.abs(cursor - mark))}${capture.cut ? "" : `, ${clocks} clocks`}`);
  }
  if (selection) parts.push(describeSelection(capture, selection));
  byId("readout").textContent = parts.join("  ·  ");
}

/**
 * Returns what shows the last write to each register before the cursor.
 * @param {View} view
 */
export function registerList(view) {
  const { commands, kinds } = view.capture;
  /** @type {Map<string, number[]>} */
  const writes = new Map();
  commands.kind.forEach((kind, command) => {
    const name = kinds[kind].write?.register;
    if (name) (writes.get(name) ?? writes.set(name, []).get(name))?.push(command);
  });
  let shown = "none yet";
  return () => {
    const passed = countBefore(commands.end, view.cursor + 1);
    const last = [...writes.values()].map((own) => commands.kind[own[countBefore(own, passed) - 1]]);
    if (shown === last.join()) return;
    shown = last.join();
    const lines = last.flatMap((kind) => {
      const write = kinds[kind]?.write;
      return (write?.groups ?? []).flatMap(({ lanes, words, fields }) => [
        element("div", "", element("b", "", write?.register ?? ""), ` ${lanes ? `${lanes}: ` : ""}${words}`),
        ...fields.map(([bits, meaning]) =>
          element("p", "", `${meaning} (${bits.includes(":") ? "bits" : "bit"} ${bits})`),
        ),
      ]);
    });
    const nothing = writes.size ? "None is written before the cursor." : "No write takes effect in this capture.";
    byId("registers").replaceChildren(...(lines.length ? lines : [element("p", "", nothing)]));
  };
}

/**
 * @param {View} view
 * @param {string} query
 */
export function showCommands(view, query) {
  const { capture } = view;
  /**
   * The spellings of the listing, the JSON and the datasheets come to the same: `LE×14`, `LE x14` and `LE14`.
   * @param {string} text
   */
  const plain = (text) =>
    text
      .toLowerCase()
      .replaceAll("×", "x")
      .replace(/[-_]/g, " ")
      .replace(/\ble ?x? ?(\d+)/g, "le$1.")
      .trim();
  const terms = plain(query).split(/\s+/);
  /** @param {string} text */
  const matches = (text) => terms.every((term) => plain(text).includes(term));
  const isWanted = capture.kinds.map((kind) => matches(`${kind.name} ${kind.label} ${kind.keywords} ${kind.details}`));
  /** @type {{tick: number, label: string, details: string, isFaulty?: boolean}[]} */
  const found = [];
  capture.commands.kind.forEach((kind, command) => {
    if (isWanted[kind])
      found.push({ tick: capture.commands.end[command], ...capture.kinds[kind], label: capture.kinds[kind].name });
  });
  capture.frames.first.forEach((tick, frame) => {
    const details = capture.frames.complete[frame] ? "" : "partial";
    if (matches(`frame ${frame} ${details}`)) found.push({ tick, label: `frame ${frame}`, details });
  });
  found.sort((a, b) => a.tick - b.tick);
  const lines = found.slice(0, MOST_LISTED).map(({ tick, label, details, isFaulty }) => {
    const cells = [
      element("span", "place", formatTime(capture, tick)),
      element("span", isFaulty ? "label error" : "label", label),
    ];
    const line = listButton(() => view.goTo(tick), ...cells, element("span", "details", details));
    return Object.assign(line, { title: details });
  });
  const rest = found.length > MOST_LISTED ? `${found.length - MOST_LISTED} more; search to narrow the list.` : "";
  const nothing = query ? "No command or frame matches. For a data latch, click its pixel." : "There are none.";
  const remark = found.length ? rest : nothing;
  byId("commands").replaceChildren(...lines, ...(remark ? [element("li", "", remark)] : []));
}
