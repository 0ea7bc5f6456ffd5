// The mouse, the keys and the buttons.

/** @import {Timeline} from "./timeline.js" */
/** @import {View} from "./view.js" */
import { countBefore } from "./capture.js";
import { byId } from "./format.js";
import { wordAt } from "./words.js";

const SNAP = 5;
const LEAST_DRAG = 4;

/**
 * @param {View} view
 * @param {Timeline} timeline
 */
export function listenToMouse(view, timeline) {
  const { canvas } = timeline;
  canvas.addEventListener(
    "wheel",
    (event) => {
      if (event.offsetX < timeline.left) return; // over the names, it scrolls the pins
      event.preventDefault();
      const [across, down] = [event.deltaX, event.deltaY].map((delta) => delta * (event.deltaMode ? 30 : 1));
      if (Math.abs(across) > Math.abs(down))
        view.show(view.start + (across * view.span) / canvas.clientWidth, view.span);
      else view.zoom(1.003 ** down, timeline.tickAt(event.offsetX));
    },
    { passive: false },
  );
  /** @type {{x: number, start: number, hasMoved: boolean} | null} */
  let drag = null;
  canvas.addEventListener("pointerdown", (event) => {
    drag = { x: event.offsetX, start: view.start, hasMoved: false };
    canvas.setPointerCapture(event.pointerId);
  });
  canvas.addEventListener("pointermove", (event) => {
    if (!drag) return;
    drag.hasMoved ||= Math.abs(event.offsetX - drag.x) >= LEAST_DRAG;
    if (drag.hasMoved) view.show(drag.start - (timeline.tickAt(event.offsetX) - timeline.tickAt(drag.x)), view.span);
  });
  canvas.addEventListener("pointerup", (event) => {
    if (drag && !drag.hasMoved && event.offsetX >= timeline.left) click(view, timeline, event);
    drag = null;
  });
  const overview = byId("overview");
  /** @param {PointerEvent} event */
  const centre = (event) => {
    if (event.buttons)
      view.show((event.offsetX / overview.clientWidth) * view.capture.length - view.span / 2, view.span);
  };
  overview.addEventListener("pointerdown", centre);
  overview.addEventListener("pointermove", centre);
}

/**
 * Set the cursor or the mark, on the pin's edge if one is near, and select the word there.
 * @param {View} view
 * @param {Timeline} timeline
 * @param {PointerEvent} event
 */
function click(view, timeline, event) {
  const [exact, row] = [timeline.tickAt(event.offsetX), timeline.rowAt(event.offsetY)];
  const edges = row?.pin?.edges ?? new Float64Array();
  const next = countBefore(edges, exact);
  const near = [edges[next - 1], edges[next]].filter(
    (edge) => Math.abs(edge - exact) <= timeline.tickAt(SNAP) - timeline.tickAt(0),
  );
  const tick = near.sort((a, b) => Math.abs(a - exact) - Math.abs(b - exact))[0] ?? Math.round(exact);
  if (event.shiftKey) view.mark = tick;
  else [view.cursor, view.selection] = [tick, row && row.lane >= 0 ? wordAt(view.capture, exact, row.lane) : null];
  view.onChange();
}

/**
 * @param {View} view
 * @param {1 | -1} direction
 */
function stepCommand(view, direction) {
  const { commands, frames } = view.capture;
  const near = [commands.end, frames.first]
    .map((ticks) =>
      direction > 0 ? ticks[countBefore(ticks, view.cursor + 1)] : ticks[countBefore(ticks, view.cursor) - 1],
    )
    .filter((tick) => tick !== undefined);
  if (near.length) view.goTo(direction > 0 ? Math.min(...near) : Math.max(...near));
}

/**
 * @param {View} view
 * @param {1 | -1} direction
 */
function stepWord(view, direction) {
  const { shifts, valuesAreBits } = view.capture;
  let shift = view.selection?.shift ?? Math.min(countBefore(shifts.end, view.cursor), shifts.end.length - 1);
  let word = view.selection ? view.selection.word + direction : 0;
  while (shift >= 0 && shift < shifts.end.length && !(word >= 0 && word < shifts.words[shift])) {
    shift += direction;
    word = direction > 0 ? 0 : shifts.words[shift] - 1;
  }
  if (shifts.words[shift]) view.select({ shift, lane: view.selection?.lane ?? 0, word, bit: valuesAreBits ? 0 : -1 });
}

/**
 * @param {View} view
 * @param {1 | -1} direction
 */
function stepLane(view, direction) {
  const lanes = view.capture.lanes.length;
  if (view.selection) view.select({ ...view.selection, lane: (view.selection.lane + direction + lanes) % lanes });
}

/** @param {View} view */
export function listenToKeys(view) {
  /** @param {number} factor */
  const zoom = (factor) => {
    const isInView = view.cursor >= view.start && view.cursor <= view.end;
    view.zoom(factor, isInView ? view.cursor : view.start + view.span / 2);
  };
  /** @param {number | null} tick */
  const mark = (tick) => {
    view.mark = tick;
    view.onChange();
  };
  /** @type {Record<string, () => void>} */
  const actions = {
    "+": () => zoom(0.5),
    "=": () => zoom(0.5),
    "-": () => zoom(2),
    0: () => view.show(0, view.capture.length),
    ArrowLeft: () => view.show(view.start - view.span / 5, view.span),
    ArrowRight: () => view.show(view.start + view.span / 5, view.span),
    ArrowUp: () => stepLane(view, -1),
    ArrowDown: () => stepLane(view, 1),
    Home: () => view.show(0, view.span),
    End: () => view.show(view.capture.length, view.span),
    n: () => stepCommand(view, 1),
    p: () => stepCommand(view, -1),
    ".": () => stepWord(view, 1),
    ",": () => stepWord(view, -1),
    m: () => mark(view.mark === null ? view.cursor : null),
    Escape: () => mark(null),
    "/": () => byId("search").focus(),
  };
  document.addEventListener("keydown", (event) => {
    const isTyping = event.target instanceof HTMLInputElement;
    if (isTyping && event.key === "Escape") byId("timeline").focus();
    const scrollsAList = !view.selection && ["ArrowUp", "ArrowDown"].includes(event.key);
    if (
      isTyping ||
      scrollsAList ||
      event.ctrlKey ||
      event.metaKey ||
      event.altKey ||
      !Object.hasOwn(actions, event.key)
    )
      return;
    event.preventDefault();
    actions[event.key]();
  });
  for (const [id, key] of Object.entries({
    "zoom-in": "+",
    "zoom-out": "-",
    "zoom-all": "0",
    previous: "p",
    next: "n",
  })) {
    byId(id).addEventListener("click", actions[key]);
  }
}
