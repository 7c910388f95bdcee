// A page that cannot reach the server must say so, not keep showing an old answer.
for (const event of ["htmx:sendError", "htmx:timeout", "htmx:responseError"]) {
  document.addEventListener(event, () => (document.getElementById("offline").hidden = false));
}
document.addEventListener("htmx:afterSwap", () => (document.getElementById("offline").hidden = true));

// A reload would lose what was typed, or ask whether to send the form again.
let isTypedIn = false;
document.addEventListener("input", (event) => (isTypedIn ||= !!event.target.closest("form[method=post]")));
document.addEventListener("htmx:beforeOnLoad", (event) => {
  const xhr = event.detail.xhr;
  const isLoggedOut = xhr.getResponseHeader("Logged-Out") !== null;
  const waiting = document.querySelector("form[data-when-done]");
  const mustStay = isTypedIn || event.detail.requestConfig.verb !== "get";
  document.getElementById("logged-out").hidden = !(isLoggedOut && mustStay);
  if (xhr.getResponseHeader("HX-Refresh") !== "true") return;
  if (waiting || (isLoggedOut && mustStay)) event.preventDefault();
  if (waiting && !waiting.dataset.sentAt) waiting.requestSubmit();
});

// A login in another tab changes the CSRF token, and Back may load a form anew but keep its typing.
// Either way it is still the same form, so it keeps its key and the version that it showed.
const csrfCookie = () => document.cookie.match(/(?:^|; )csrftoken=(\w+)/)?.[1];
const postedForms = () => [...document.querySelectorAll("form[method=post]")];
const formId = (form) => `${postedForms().indexOf(form)} ${form.getAttribute("action")}`;
function rememberForm(form) {
  if (!form?.elements.once || !form.querySelector("textarea, input:not([type=hidden], [type=checkbox])")) return;
  const tokens = { once: form.elements.once.value, shown: form.elements.shown?.value };
  history.replaceState({ ...history.state, [formId(form)]: tokens }, "");
}
document.addEventListener("change", (event) => rememberForm(event.target.form));
document.addEventListener("submit", (event) => {
  const token = event.target.elements.csrfmiddlewaretoken;
  if (token) token.value = csrfCookie() ?? token.value;
  rememberForm(event.target);
});
document.addEventListener("htmx:configRequest", (event) => {
  const { parameters } = event.detail;
  if (parameters.csrfmiddlewaretoken) parameters.csrfmiddlewaretoken = csrfCookie() ?? parameters.csrfmiddlewaretoken;
});
if (performance.getEntriesByType("navigation")[0]?.type === "back_forward") {
  for (const form of postedForms()) {
    for (const [name, value] of Object.entries(history.state?.[formId(form)] ?? {})) {
      if (value && form.elements[name]) form.elements[name].value = value;
    }
  }
}
document.querySelector("[data-back]")?.addEventListener("click", (event) => {
  if (history.length < 2) return;
  event.preventDefault();
  history.back();
});

// Ask before what cannot be undone. A double click must not post a form twice.
document.addEventListener("submit", (event) => {
  const form = event.target;
  if (form.method !== "post" || "repeatable" in form.dataset || event.defaultPrevented) return;
  if (form.dataset.confirm && !confirm(form.dataset.confirm)) event.preventDefault();
  else if (Date.now() - (form.dataset.sentAt ?? 0) < 3000) event.preventDefault();
  else form.dataset.sentAt = Date.now();
});

// The next reading replaces the last one, and an answer goes as soon as its question changes.
document.querySelector("input[autofocus][data-replace]")?.select();
document.addEventListener("input", (event) => {
  const answer = event.target.closest("[data-clears]")?.dataset.clears;
  if (answer) document.querySelector(answer)?.remove();
});

// On a phone or in a narrow column, a table that is too wide becomes a card for each row.
// What still scrolls takes the focus.
const NARROW_PIXELS = 640;
function fitTables() {
  for (const table of document.querySelectorAll("main table:not([data-scrolls])")) {
    const headings = [...(table.tHead?.rows[0].cells ?? [])].flatMap((cell) =>
      Array(cell.colSpan).fill(cell.textContent.trim()),
    );
    table.classList.remove("stacked");
    const room = table.parentElement.clientWidth;
    if (room > NARROW_PIXELS || !headings.length || table.offsetWidth <= room) continue;
    table.classList.add("stacked");
    for (const row of table.rows) {
      let column = 0;
      for (const cell of row.cells) {
        cell.dataset.heading = headings[column] ?? "";
        cell.toggleAttribute("data-empty", !cell.children.length && /^—?$/.test(cell.textContent.trim()));
        column += cell.colSpan;
      }
    }
  }
  for (const frame of document.querySelectorAll(".scroll, .flush, pre")) {
    if (frame.scrollWidth > frame.clientWidth) frame.tabIndex = 0;
  }
}
fitTables();
addEventListener("resize", fitTables);
document.addEventListener("htmx:afterSettle", fitTables);
document.addEventListener("toggle", fitTables, true);

// The slash leads to the search box, except where it is typed, or begins a station's command.
document.addEventListener("keydown", (event) => {
  const menu = document.querySelector("details.menu[open]");
  if (event.key === "Escape" && menu) {
    menu.open = false;
    menu.querySelector("summary").focus();
  }
  const isTyping = event.target.closest("input, select, textarea") || document.getElementById("station");
  if (event.key !== "/" || isTyping || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  document.querySelector("#find input")?.select();
});
document.addEventListener("click", (event) => {
  for (const menu of document.querySelectorAll("details.menu[open]")) menu.open = menu.contains(event.target);
});
