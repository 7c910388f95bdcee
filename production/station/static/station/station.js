// The station's one field. Each entry is sent again, under one key, until the server answers.
// A badge may change the language, and with it the whole page, so no element is kept.
const form = () => document.getElementById("station");
const banner = () => document.getElementById("unsaved");
const field = () => document.getElementById("entry");

const KEPT = "station entry";
const SLOW_MS = 600;
const TIMEOUT_MS = 8000;
const RETRY_MS = 1000;
const ONLY_LEADS_ON = /^\/(F[16-9]|F10|PLACE|DROP|OTHER|REWORK|OLD|ORDER|END|BACK)$/i;

let pending = JSON.parse(sessionStorage.getItem(KEPT)); // it outlives a reload
let ahead = []; // what a quick gauge, scanner or hand sent before the last answer came
let isDown = false;
let wasDropped = false;
let mayGiveUp = false;

function enter(entry) {
  const at = Date.now(); // the server tells a gauge that sent twice by this, however late it arrives
  if (!pending) return start({ entry, at });
  // Nothing may be confirmed on a screen that nobody has seen yet. Some keys only lead to another.
  const isCommand = (text) => !text || text.startsWith("/");
  const isSecond = [pending, ...ahead].some((each) => isCommand(each.entry));
  const isBlind = isCommand(entry) && (isSecond || !ONLY_LEADS_ON.test(entry));
  if (isDown || wasDropped || isBlind) drop();
  else ahead.push({ entry, at });
}

// What follows a lost entry would answer the wrong question, so it goes too.
function drop() {
  wasDropped = true;
  buzz();
}

function start({ entry, at }) {
  // randomUUID is missing on plain HTTP, which most plants use.
  const key = Array.from(crypto.getRandomValues(new Uint32Array(4)), (n) => n.toString(36)).join("-");
  pending = { key, entry, at, state: form().elements.state.value };
  sessionStorage.setItem(KEPT, JSON.stringify(pending));
  send(pending);
}

async function send(sent) {
  form().setAttribute("aria-busy", "true");
  const words = banner().dataset;
  const slow = setTimeout(() => banner().hidden && warn(words.slow), SLOW_MS);
  let trouble = words.down;
  let hasFailed = false;
  try {
    const token = form().elements.csrfmiddlewaretoken.value;
    const response = await fetch(form().action, {
      method: "POST",
      body: new URLSearchParams({ ...sent, language: document.documentElement.lang, csrfmiddlewaretoken: token }),
      headers: { Accept: "application/json" }, // for an error; a screen comes as HTML
      redirect: "manual",
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    if (response.ok) return show(await response.text(), sent);
    // Logged out. The entry is kept, and is sent once this page is open again.
    if (response.type === "opaqueredirect") return location.reload();
    const outage = response.status === 503 && (await response.json().catch(() => null));
    hasFailed = !outage;
    trouble = outage ? `${outage.message} ${words.again}` : words.failed.replace("{status}", response.status);
  } catch {
    // It may have arrived or not. The key makes it safe to send again.
  } finally {
    clearTimeout(slow);
  }
  if (sent !== pending) return;
  if (!isDown) buzz();
  isDown = true;
  mayGiveUp = hasFailed;
  wasDropped ||= ahead.length > 0;
  ahead = [];
  warn(trouble);
  setTimeout(() => sent === pending && send(sent), RETRY_MS);
}

function show(html, sent) {
  if (sent !== pending) return;
  const typed = field().value; // a scan may be half way in
  forget();
  if (/^\s*<!doctype/i.test(html)) replacePage(html);
  else document.getElementById("screen").innerHTML = html;
  field().value = typed;
  field().focus({ preventScroll: true });
  if (document.querySelector("#screen :is(.told.refused, .told.question, .outcome.held)")) {
    wasDropped ||= ahead.length > 0;
    ahead = [];
    buzz();
  }
  if (ahead.length) return start(ahead.shift());
  document.getElementById("dropped").hidden = !wasDropped;
  wasDropped = false;
  bringIntoView();
}

// A reload would lose the notice, and a serial that is scanned right after the badge.
function replacePage(html) {
  const page = new DOMParser().parseFromString(html, "text/html");
  document.documentElement.lang = page.documentElement.lang;
  document.title = page.title;
  document.body.replaceChildren(...page.body.childNodes);
  htmx.process(document.body);
}

// Nobody scrolls with gloves on. What is named last wins, if the screen is too small for all.
function bringIntoView() {
  scrollTo(0, 0);
  for (const part of ["#kit", "#kit [aria-current]", "#screen .told", "#dropped", "#answer", ".ask"]) {
    document.querySelector(part)?.scrollIntoView({ block: "nearest" });
  }
}

function forget() {
  pending = null;
  isDown = mayGiveUp = false;
  sessionStorage.removeItem(KEPT);
  banner().hidden = true;
  banner().lastElementChild.textContent = "";
  form().removeAttribute("aria-busy");
}

function warn(words) {
  banner().lastElementChild.textContent = words;
  banner().hidden = false;
}

// An assembler looks at the unit, not at the screen.
let audio;
function buzz() {
  audio ??= new AudioContext();
  const tone = new OscillatorNode(audio, { type: "square", frequency: 220 });
  tone.connect(new GainNode(audio, { gain: 0.15 })).connect(audio.destination);
  tone.start();
  tone.stop(audio.currentTime + 0.25);
}

function submit() {
  const entry = field().value;
  field().value = "";
  enter(entry);
}

document.addEventListener("submit", (event) => {
  if (event.target !== form()) return;
  event.preventDefault();
  submit();
});

document.addEventListener("click", (event) => {
  if (!form().contains(event.target)) return;
  const button = event.target.closest("button");
  if (button) enter(button.value);
  field().focus();
});

// Whatever has the focus, every key goes to the one field.
document.addEventListener("keydown", (event) => {
  const { key } = event;
  if (event.ctrlKey || event.altKey || event.metaKey || (key === "Tab" && event.shiftKey)) return;
  if (key === "Enter" && event.target.closest("a, summary, .menu button")) return;
  if (!/^(Enter|Tab|Escape|F[1-46-9]|F10)$/.test(key)) return key.length === 1 && field().focus();
  if (key === "Tab" && !form().contains(event.target) && event.target !== document.body) return;
  event.preventDefault();
  field().focus();
  if (event.repeat) return;
  if (key === "Escape" && mayGiveUp) {
    forget();
    location.reload();
  } else if (key === "Enter" || (key === "Tab" && field().value)) {
    submit(); // some gauges end a value with Tab
  } else if (key !== "Tab") {
    field().value = "";
    enter(key === "Escape" ? "/BACK" : `/${key}`);
  }
});

window.addEventListener("focus", () => field().focus());
field().focus();
bringIntoView();
if (pending) send(pending);
