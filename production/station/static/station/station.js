// The station's one field. Each entry is sent again, under one key, until the server answers.
const form = document.getElementById("station");
const screen = document.getElementById("screen");
const banner = document.getElementById("unsaved");
const field = () => document.getElementById("entry");

const KEPT = "station entry";
const SLOW_MS = 600;
const TIMEOUT_MS = 8000;
const RETRY_MS = 1000;

let pending = JSON.parse(sessionStorage.getItem(KEPT)); // it outlives a reload
let ahead = []; // what a quick gauge or scanner sent before the last answer came

function enter(entry) {
  if (!pending) return start(entry);
  // A bare Enter would confirm a screen that nobody has seen yet.
  if (banner.hidden && entry && !entry.startsWith("/")) ahead.push(entry);
  else if (!banner.hidden) buzz();
}

function start(entry) {
  // randomUUID is missing on plain HTTP, which most plants use.
  const key = Array.from(crypto.getRandomValues(new Uint32Array(4)), (n) => n.toString(36)).join("-");
  pending = { key, entry, state: form.elements.state.value };
  sessionStorage.setItem(KEPT, JSON.stringify(pending));
  send(pending);
}

async function send(sent) {
  form.setAttribute("aria-busy", "true");
  const slow = setTimeout(() => banner.hidden && warn("Waiting for the server."), SLOW_MS);
  let trouble = "No connection. It is sent again until the server answers. Do not go on yet.";
  try {
    const token = form.elements.csrfmiddlewaretoken.value;
    const response = await fetch(form.action, {
      method: "POST",
      body: new URLSearchParams({ ...sent, csrfmiddlewaretoken: token }),
      redirect: "manual",
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    if (response.ok) return show(await response.text(), sent);
    // Logged out. The entry is kept, and is sent once this page is open again.
    if (response.type === "opaqueredirect") return location.reload();
    trouble = `The server answered ${response.status}. Call an admin. Press Esc to give this entry up.`;
  } catch {
    // It may have arrived or not. The key makes it safe to send again.
  } finally {
    clearTimeout(slow);
  }
  if (sent !== pending) return;
  if (banner.lastElementChild.textContent !== trouble) buzz();
  warn(trouble);
  setTimeout(() => sent === pending && send(sent), RETRY_MS);
}

function show(html, sent) {
  if (sent !== pending) return;
  const typed = banner.hidden ? field().value : "";
  forget();
  screen.innerHTML = html;
  field().value = typed;
  field().focus();
  if (screen.querySelector(".told.refused, .told.question, .outcome.held")) {
    ahead = [];
    buzz();
  }
  if (ahead.length) start(ahead.shift());
}

function forget() {
  pending = null;
  sessionStorage.removeItem(KEPT);
  banner.hidden = true;
  banner.lastElementChild.textContent = "";
  form.removeAttribute("aria-busy");
}

function warn(words) {
  ahead = [];
  banner.lastElementChild.textContent = words;
  banner.hidden = false;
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

form.addEventListener("submit", (event) => {
  event.preventDefault();
  submit();
});

form.addEventListener("click", (event) => {
  const button = event.target.closest("button");
  if (button) enter(button.value);
  field().focus();
});

document.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.altKey || event.metaKey) return;
  const command = event.key !== "Enter" && screen.querySelector(`[data-key="${CSS.escape(event.key)}"]`);
  if (event.key === "Escape" && !banner.hidden && /Esc/.test(banner.textContent)) {
    forget();
    location.reload();
  } else if (event.repeat && (command || event.key === "Enter")) {
    event.preventDefault();
  } else if (command || /^F([1-46-9]|10)$/.test(event.key)) {
    event.preventDefault(); // or the browser's own use of the key would take the focus
    if (command) {
      field().value = "";
      enter(command.value);
    }
  } else if (event.key === "Tab" && event.target === field() && field().value) {
    event.preventDefault(); // some gauges end a value with Tab
    submit();
  } else if (event.key.length === 1 && event.key !== " ") {
    field().focus();
  }
});

window.addEventListener("focus", () => field().focus());
field().focus();
if (pending) send(pending);
