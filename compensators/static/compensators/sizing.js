// Enter would press the first button, which keeps the sizes and so ignores a new cover.
const sizing = document.getElementById("sizing");
sizing?.cover.addEventListener("keydown", (event) => {
  if (event.key !== "Enter") return;
  event.preventDefault();
  sizing.requestSubmit(sizing.afresh);
});
