// Joins the parts of the page.

import { loadCapture } from "./capture.js";
import { listenToKeys, listenToMouse } from "./controls.js";
import { byId } from "./format.js";
import { registerList, showCommands, showFinding, showHeader, showReadout } from "./lists.js";
import { readPalette } from "./pen.js";
import { PictureView } from "./picture.js";
import { drawOverview, Timeline } from "./timeline.js";
import { View } from "./view.js";

/** Milliseconds. Browsers limit how often the address may change. */
const ADDRESS_DELAY = 150;

const capture = await loadCapture(byId("data").textContent ?? "");
const view = new View(capture);
const timeline = new Timeline(/** @type {HTMLCanvasElement} */ (byId("timeline")), view);
const picture = capture.picture && new PictureView(view, capture.picture);
const showRegisters = registerList(view);
const prefersDark = matchMedia("(prefers-color-scheme: dark)");
let addressTimer = 0;
let isPending = false;

function draw() {
  const began = performance.now();
  isPending = false;
  timeline.draw();
  drawOverview(/** @type {HTMLCanvasElement} */ (byId("overview")), view);
  picture?.draw();
  showReadout(view);
  showFinding(view);
  showRegisters();
  performance.clearMeasures("draw");
  performance.measure("draw", { start: began });
}

function refresh() {
  readPalette();
  timeline.arrange();
  draw();
}

view.fromFragment(location.hash);
view.onChange = () => {
  if (!isPending) requestAnimationFrame(draw);
  isPending = true;
  clearTimeout(addressTimer);
  addressTimer = setTimeout(() => history.replaceState(null, "", view.toFragment()), ADDRESS_DELAY);
};
showHeader(view);
showCommands(view, "");
byId("picture-card").style.display = picture ? "" : "none";
listenToMouse(view, timeline);
listenToKeys(view);
addEventListener("hashchange", () => view.fromFragment(location.hash));
byId("search").addEventListener("input", (event) =>
  showCommands(view, /** @type {HTMLInputElement} */ (event.target).value),
);
byId("search").addEventListener("keydown", (event) => {
  if (event.key === "Enter") byId("commands").querySelector("button")?.click();
});
byId("theme").addEventListener("click", () => {
  const { dataset } = document.documentElement;
  dataset.theme = (dataset.theme ? dataset.theme === "dark" : prefersDark.matches) ? "light" : "dark";
  refresh();
});
prefersDark.addEventListener("change", refresh);
new ResizeObserver(refresh).observe(byId("timeline-box"));
refresh();
document.body.dataset.ready = "true";
