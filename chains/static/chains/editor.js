// The chain editor's grid. The server reads every cell; this only moves text about.
const form = document.getElementById("editor");
const results = document.getElementById("results");
const said = document.getElementById("paste-notes");
const table = form.querySelector("table");
const meaning = document.getElementById("meaning");
const keys = meaning.textContent;
const { columns, suggestions, meanings, texts, ...start } = JSON.parse(document.getElementById("sheet").textContent);
let { rows, shown } = start;
let unsaved = "changed" in form.dataset;

function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

function filled(text, values) {
  return text.replace(/{(\w+)}/g, (_, name) => values[name]);
}

function explain(column) {
  meaning.replaceChildren(...(column in meanings ? [make("b", {}, column), `: ${meanings[column]}`] : [keys]));
}

function cellAt(row, column) {
  return table.tBodies[0].rows[row]?.querySelector(`input[name="${column}"]`);
}

function inputFor(row, index, column) {
  const input = make("input", { name: column, value: row[column] ?? "", autocomplete: "off" });
  input.setAttribute("aria-label", filled(texts.cell, { column, row: index + 1 }));
  input.setAttribute("aria-describedby", "meaning");
  input.setAttribute("form", "none"); // the rows travel as one field
  if (column in suggestions) input.setAttribute("list", `list-${column}`);
  input.dataset.row = index;
  return input;
}

function draw() {
  const used = new Set([...shown, ...rows.flatMap(Object.keys)]);
  shown = columns.filter((column) => used.has(column));
  const unseen = (text) => make("th", {}, make("span", { className: "unseen" }, text));
  const named = shown.map((column) => make("th", { title: meanings[column] }, column));
  const headings = [unseen(texts.row), ...named, unseen(texts.remove)];
  const lines = rows.map((row, index) => {
    const remove = make("button", { type: "button", className: "link", textContent: "×" });
    remove.setAttribute("aria-label", filled(texts.removeRow, { row: index + 1 }));
    remove.onclick = () => removeRow(index);
    const cells = shown.map((column) => make("td", {}, inputFor(row, index, column)));
    return make("tr", {}, make("th", { scope: "row" }, index + 1), ...cells, make("td", {}, remove));
  });
  table.replaceChildren(make("thead", {}, make("tr", {}, ...headings)), make("tbody", {}, ...lines));
  const hidden = columns.filter((column) => !used.has(column));
  form.elements.column.replaceChildren(new Option(texts.chooseColumn, ""), ...hidden.map((c) => new Option(c)));
}

function allowSaving(isAllowed) {
  form.elements.save.disabled = !isAllowed;
  document.getElementById("unsavable").hidden = isAllowed;
}

function follow() {
  allowSaving(true); // until the results say otherwise
  form.elements.rows.value = JSON.stringify(rows);
  htmx.trigger(results, "trial");
}

function change(edit) {
  edit();
  unsaved = true;
  draw();
  follow();
}

function addRow() {
  change(() => rows.push({}));
  cellAt(rows.length - 1, "name").focus();
}

function removeRow(index) {
  change(() => rows.splice(index, 1));
  (cellAt(Math.min(index, rows.length - 1), "name") ?? form.elements.add).focus();
}

// By a button, since the arrow keys change a closed list's value at every step.
function addColumn() {
  const { value } = form.elements.column;
  if (!value) return form.elements.column.focus();
  shown.push(value);
  draw();
  cellAt(0, value)?.focus();
}

// Cells with a header replace the whole chain. Others fill the grid from the cell in focus.
// Only the server knows the headings.
async function paste(text, input) {
  const token = document.cookie.match(/(?:^|; )csrftoken=(\w+)/)?.[1] ?? form.elements.csrfmiddlewaretoken.value;
  const body = new URLSearchParams({ cells: text, csrfmiddlewaretoken: token });
  const response = await fetch(form.dataset.paste, { method: "POST", body });
  if (response.redirected) {
    document.getElementById("logged-out").hidden = false;
    return say([texts.loggedOut]);
  }
  const answer = await response.json();
  if (answer.has_no_header) return fill(text, input);
  say(answer.rows ? answer.notes : [texts.notPasted, ...answer.notes]);
  if (!answer.rows) return;
  change(() => (rows = answer.rows));
  cellAt(0, "name")?.focus();
}

function fill(text, input) {
  const lines = text.replace(/[\r\n]+$/, "").split(/\r\n|\r|\n/).map((line) => line.split("\t"));
  const [top, left] = [Number(input.dataset.row), shown.indexOf(input.name)];
  if (lines.some((line) => line.slice(shown.length - left).some(Boolean))) {
    return say([texts.tooWide]);
  }
  say([]);
  change(() =>
    lines.forEach((line, down) =>
      line.slice(0, shown.length - left).forEach((cell, across) => {
        (rows[top + down] ??= {})[shown[left + across]] = cell.trim();
      }),
    ),
  );
  cellAt(top, input.name).focus();
}

function say(notes) {
  said.replaceChildren(...notes.map((note) => make("div", { textContent: note })));
  said.hidden = !notes.length;
}

table.addEventListener("input", ({ target }) => {
  rows[target.dataset.row][target.name] = target.value;
  target.removeAttribute("aria-invalid");
  unsaved = true;
  follow();
});

table.addEventListener("keydown", (event) => {
  const { target, key } = event;
  if (key === "Escape") return form.elements.add.focus();
  const step = { Enter: 1, ArrowDown: 1, ArrowUp: -1 }[key];
  if (!step || target.tagName !== "INPUT" || (target.list && key !== "Enter")) return;
  event.preventDefault();
  const next = cellAt(Number(target.dataset.row) + step, target.name);
  if (!next && key === "Enter") addRow();
  next?.select();
  next?.focus();
});

table.addEventListener("focusin", ({ target }) => explain(target.name));
form.elements.add.addEventListener("focus", () => explain(""));

table.addEventListener("paste", (event) => {
  const text = event.clipboardData.getData("text/plain");
  if (!/[\t\n]/.test(text.replace(/[\r\n]+$/, ""))) return;
  event.preventDefault();
  form.elements.save.disabled = true;
  paste(text, event.target)
    .catch(() => say([texts.noAnswer]))
    .finally(follow);
});

// What the engineer has unfolded stays so while the results follow the typing.
const unfolded = new Set();
const titleOf = (details) => details.querySelector("summary").textContent;
results.addEventListener("toggle", ({ target }) => unfolded[target.open ? "add" : "delete"](titleOf(target)), true);

results.addEventListener("htmx:afterSwap", () => {
  for (const details of results.querySelectorAll("details")) details.open ||= unfolded.has(titleOf(details));
  table.querySelectorAll("[aria-invalid]").forEach((input) => input.removeAttribute("aria-invalid"));
  for (const [row, column] of JSON.parse(document.getElementById("at-fault").textContent) || []) {
    cellAt(row, column)?.setAttribute("aria-invalid", "true");
  }
  allowSaving(!results.querySelector("[data-unsavable]"));
  if (results.querySelector("[data-pending]")) setTimeout(() => htmx.trigger(results, "trial"), 500);
});

// Results of earlier typing must not stand while the login has expired.
results.addEventListener("htmx:afterRequest", ({ detail }) => {
  if (detail.xhr.getResponseHeader("Logged-Out") === null) return;
  results.replaceChildren(make("div", { className: "notice" }, texts.logInForResults));
});

// After logging in again in another tab.
addEventListener("focus", () => {
  if (!document.getElementById("logged-out").hidden) follow();
});

form.elements.add.onclick = addRow;
form.elements.column.onchange = ({ target }) => explain(target.value);
form.elements.widen.onclick = addColumn;
form.addEventListener("submit", () => (unsaved = false));
// After Back the grid is drawn from the page again, so the form must not get its earlier key back.
for (const event of ["change", "submit"]) addEventListener(event, () => history.replaceState(null, ""));
addEventListener("beforeunload", (event) => {
  if (unsaved) event.preventDefault();
});

for (const [column, words] of Object.entries(suggestions)) {
  form.append(make("datalist", { id: `list-${column}` }, ...words.map((word) => new Option(word))));
}
draw();
form.elements.rows.value = JSON.stringify(rows);
