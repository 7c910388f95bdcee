const form = document.getElementById("look-up");

// A gauge ends its value with Enter or Tab. That leads to the next empty entry, or sends the last.
// In an empty field, or with Shift, Tab moves on as ever.
form?.addEventListener("keydown", (event) => {
  const field = event.target;
  if (!field.matches("input.large") || !["Enter", "Tab"].includes(event.key) || event.shiftKey) return;
  const isTyped = field.value.trim() && field.selectionStart === field.selectionEnd;
  if (!isTyped) return;
  event.preventDefault();
  const next = [...form.querySelectorAll("input.large")].find((each) => !each.value.trim());
  if (next) next.focus();
  else form.requestSubmit();
});

// One chain's master is not in another.
form?.chain.addEventListener("change", () => form.fitted && (form.fitted.value = ""));

// Back brings a page up as it was left, with the shim of a unit that is long gone.
window.addEventListener("pageshow", (event) => event.persisted && form?.reset());

// On a narrow screen the answer lies under the form, where the focus has just scrolled to.
const showAnswer = () => document.getElementById("answer")?.scrollIntoView({ block: "nearest" });
window.addEventListener("load", () => requestAnimationFrame(showAnswer));
