const form = document.getElementById("look-up");

// A gauge may end its reading with Tab. In an empty field, or with Shift, Tab moves on as ever.
form?.reading.addEventListener("keydown", (event) => {
  const isTyped = form.reading.value.trim() && form.reading.selectionStart === form.reading.selectionEnd;
  if (event.key !== "Tab" || event.shiftKey || !isTyped) return;
  event.preventDefault();
  form.requestSubmit();
});

// One chain's master is not in another.
form?.chain.addEventListener("change", () => (form.fitted.value = ""));

// Back brings a page up as it was left, with the shim of a unit that is long gone.
window.addEventListener("pageshow", (event) => event.persisted && form?.reset());
