// The Gantt chart: choosing, zooming, and moving by pointer or keyboard. The server works out every change.
const one = (selector) => document.querySelector(selector);
const chart = () => one(".gantt");
const chosen = () => one(".gantt .bar[aria-current]");
const barOf = (batch) => one(`.bar[data-batch="${batch}"]`);
const laneOf = (bar) => bar.closest(".lane");
const minuteOf = (bar) => Number(bar.style.getPropertyValue("--at"));
const canMake = (lane, bar) => bar.dataset.machines.split(" ").includes(lane.dataset.machine);
const canMove = (bar) => one("#change") && bar && !bar.dataset.state;
const WAYS = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1 };
const DAY = 24 * 60;
let scale = Number(sessionStorage.ganttScale); // pixels a minute

function zoom(to) {
  const left = chart().scrollLeft / scale;
  scale = Math.min(4, Math.max(0.008, to));
  chart().style.setProperty("--scale", scale);
  chart().dataset.unit = scale * DAY < 75 ? "weeks" : scale * DAY < 180 ? "days" : "hours";
  chart().scrollLeft = left * scale;
}

function choose(bar, { focus = true } = {}) {
  for (const other of document.querySelectorAll(".bar[tabindex='0']")) {
    other.tabIndex = -1;
    other.removeAttribute("aria-current");
  }
  bar.tabIndex = 0;
  bar.setAttribute("aria-current", "true");
  if (focus) bar.focus({ preventScroll: true });
  one(".needed")?.remove();
  const line = Object.assign(document.createElement("i"), { className: "needed" });
  line.style.setProperty("--at", bar.dataset.needed);
  if (Number(bar.dataset.needed) <= Number(chart().style.getPropertyValue("--minutes"))) bar.parentNode.append(line);
  one("#chosen span").textContent = bar.title;
  const link = one("#chosen a");
  link.href = link.dataset.address.replace("/0/", `/${bar.dataset.batch}/`);
  link.hidden = Number(bar.dataset.batch) < 0;
  showButtons(bar);
}

function reveal(bar, options) {
  choose(bar, options);
  const [own, view] = [bar.getBoundingClientRect(), chart().getBoundingClientRect()];
  const left = one(".gantt .name").getBoundingClientRect().right;
  if (own.right < left + 10 || own.left > view.right - 30) chart().scrollLeft += own.left - (left + view.right) / 2;
  laneOf(bar).firstElementChild.scrollIntoView({ block: "nearest", inline: "nearest" });
}

function showButtons(bar) {
  for (const button of document.querySelectorAll("[data-key]")) {
    const isLock = button.dataset.key === "l";
    button.disabled = isLock ? !bar || bar.dataset.state === "started" : !canMove(bar);
    if (isLock) button.textContent = bar?.dataset.state === "locked" ? button.dataset.unlock : button.dataset.lock;
  }
}

function laneBeside(bar, way, suits) {
  const lanes = [...document.querySelectorAll(".lane[data-machine]")];
  const at = lanes.indexOf(laneOf(bar));
  return (way < 0 ? lanes.slice(0, at).reverse() : lanes.slice(at + 1)).find(suits);
}

function neighbour(bar, key) {
  const barsOf = (lane) => [...lane.querySelectorAll(".bar")];
  if (key === "ArrowLeft" || key === "ArrowRight") {
    return barsOf(laneOf(bar))[barsOf(laneOf(bar)).indexOf(bar) + WAYS[key]];
  }
  const lane = laneBeside(bar, WAYS[key], (each) => barsOf(each).length);
  const distance = (other) => Math.abs(minuteOf(other) - minuteOf(bar));
  return lane && barsOf(lane).sort((a, b) => distance(a) - distance(b))[0];
}

// Changes go one at a time, each from the page that the last one brought.
// After a refusal, those that wait are dropped: they were meant for another schedule.
let sending = Promise.resolve();
let refusals = 0;
function send(fieldsOf) {
  const [batch, refusalsSeen] = [chosen()?.dataset.batch, refusals];
  sending = sending.then(async () => {
    const fields = refusals === refusalsSeen && fieldsOf(barOf(batch));
    if (!fields) return;
    await post({ batch: batch ?? "", ...fields });
    if (one(".notice.error") || !one("#offline").hidden) refusals += 1;
  });
}

async function post(fields) {
  const body = new FormData(one("#change"));
  for (const [name, value] of Object.entries(fields)) body.set(name, value);
  const { scrollLeft, scrollTop } = chart();
  chart().classList.add("busy");
  try {
    const response = await fetch(one("#change").action, { method: "POST", body });
    if (response.status >= 500) throw new Error(response.statusText);
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    if (!page.querySelector(".gantt")) return location.reload(); // the login has expired, say
    one("main").replaceWith(page.querySelector("main"));
    htmx.process(one("main"));
    begin({ scrollLeft, scrollTop });
  } catch {
    one("#offline").hidden = false;
    chart().classList.remove("busy");
    chosen()?.style.removeProperty("translate");
  }
}

function change(key) {
  send((bar) => {
    if (!bar) return null;
    if (key === "l") return { action: bar.dataset.state === "locked" ? "unlock" : "lock" };
    if (key === "ArrowLeft" || key === "ArrowRight") return { action: WAYS[key] < 0 ? "earlier" : "later" };
    const lane = laneBeside(bar, WAYS[key], (each) => canMake(each, bar));
    if (!lane) one("#chosen span").textContent = one(`[data-key="${key}"]`).dataset.none;
    return lane && { action: "move", machine: lane.dataset.machine };
  });
}

const undo = () => send(() => ({ action: "undo" }));

// A Cyrillic layout has no L or Z, so there the key's place counts.
function keyOf({ key, code }) {
  if (key.length > 1) return key;
  return (key > "~" && code.startsWith("Key") ? code.slice(3) : key).toLowerCase();
}

document.addEventListener("keydown", (event) => {
  const bar = event.target.closest?.(".gantt .bar");
  const key = keyOf(event);
  const withControl = event.ctrlKey || event.metaKey;
  if (key === "Escape" && drag) endDrag();
  else if (withControl && key === "z" && one("#change")) undo();
  else if (!bar || withControl || event.altKey) return;
  else if (one("#change") && (key === "l" || (event.shiftKey && key in WAYS))) change(key);
  else if (key in WAYS) reveal(neighbour(bar, key) ?? bar);
  else if (key === "Enter" && !one("#chosen a").hidden) one("#chosen a").click();
  else return;
  event.preventDefault();
});

document.addEventListener("focusin", (event) => {
  if (event.target.matches(".gantt .bar:not([aria-current])")) choose(event.target, { focus: false });
});

document.addEventListener("click", (event) => {
  const data = event.target.closest("button")?.dataset ?? {};
  if (data.key && !(data.key === "l" && event.detail > 1)) change(data.key);
  if ("undo" in data) undo();
  if (data.choose) reveal(barOf(data.choose));
  if (data.zoom) {
    zoom(scale * data.zoom);
    sessionStorage.ganttScale = scale;
    if (chosen()) reveal(chosen(), { focus: false });
  }
});

let drag = null;
const pointerX = (event) => event.clientX + chart().scrollLeft;
const laneUnder = (event) =>
  document.elementsFromPoint(event.clientX, event.clientY).find((each) => each.matches(".lane[data-machine]"));

document.addEventListener("pointerdown", (event) => {
  const bar = event.target.closest(".gantt .bar");
  if (!bar || event.button) return;
  choose(bar);
  if (canMove(bar) && !chart().matches(".busy")) drag = { bar, x: pointerX(event), y: event.clientY };
});

document.addEventListener("pointermove", (event) => {
  if (!drag) return;
  const { bar } = drag;
  const [dx, dy] = [pointerX(event) - drag.x, event.clientY - drag.y];
  if (!bar.matches(".dragged") && Math.hypot(dx, dy) < 6) return; // a click with an unsteady hand
  bar.classList.add("dragged");
  bar.style.translate = `${dx}px ${dy}px`;
  for (const lane of document.querySelectorAll(".lane[data-machine]")) {
    lane.classList.toggle("barred", !canMake(lane, bar));
  }
  const edges = chart().getBoundingClientRect();
  if (event.clientX > edges.right - 30) chart().scrollLeft += 15;
  if (event.clientX < one(".gantt .name").getBoundingClientRect().right + 10) chart().scrollLeft -= 15;
});

document.addEventListener("pointerup", (event) => {
  const lane = drag?.bar.matches(".dragged") && laneUnder(event);
  if (lane) {
    const minute = 5 * Math.round((minuteOf(drag.bar) + (pointerX(event) - drag.x) / scale) / 5);
    const at = new Date(Date.parse(chart().dataset.origin) + minute * 60_000).toISOString();
    send(() => ({ action: "move", machine: lane.dataset.machine, at }));
  }
  endDrag({ staysPut: Boolean(lane) });
});
document.addEventListener("pointercancel", () => endDrag());

function endDrag({ staysPut = false } = {}) {
  drag?.bar.classList.remove("dragged");
  if (!staysPut) drag?.bar.style.removeProperty("translate");
  for (const lane of document.querySelectorAll(".barred")) lane.classList.remove("barred");
  drag = null;
}

// At first a usual batch is wide enough to read, unless that would show less than four days.
function begin(scroll) {
  scale ||= Math.min(Math.max(48 / chart().dataset.usual, 80 / DAY), Math.max(chart().clientWidth, 900) / (4 * DAY));
  zoom(scale);
  const [bar, first] = [barOf(chart().dataset.selected), [...document.querySelectorAll(".gantt .bar")]];
  first.sort((a, b) => minuteOf(a) - minuteOf(b));
  Object.assign(chart(), scroll ?? { scrollLeft: first[0] ? minuteOf(first[0]) * scale - 40 : 0 });
  showButtons(null);
  if (bar) reveal(bar);
  else if (first[0]) first[0].tabIndex = 0;
}

if (chart()) begin();
window.addEventListener("pageshow", (event) => event.persisted && location.reload());
