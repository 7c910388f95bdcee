"""What every page must pass: it fits its screen, can be read, works by keyboard, and passes axe."""

from axe_playwright_python.sync_playwright import Axe

SCREENS = {"desk": (1366, 768), "tablet": (820, 1180), "phone": (375, 740)}

_OVERFLOWING = """() => {
  const width = document.documentElement.clientWidth;
  const isClipped = (element) => {
    for (let up = element.parentElement; up; up = up.parentElement) {
      if (getComputedStyle(up).overflowX !== "visible") return true;
    }
  };
  const outside = [...document.body.querySelectorAll("*")].filter((element) => {
    const box = element.getBoundingClientRect();
    const isOut = box.right > width + 1 || box.left < -1;
    return isOut && element.checkVisibility() && !isClipped(element);
  });
  if (!outside.length && document.documentElement.scrollWidth > width) return ["text"];
  return outside.slice(0, 3).map((element) => element.outerHTML.slice(0, 100));
}"""

_TOO_SMALL = """() => [...document.querySelectorAll("svg text")]
  .filter((text) => text.textContent && text.getBoundingClientRect().width)
  .filter((text) => parseFloat(getComputedStyle(text).fontSize) * text.getScreenCTM().a < 8)
  .slice(0, 3)
  .map((text) => text.textContent)"""


def too_small(page):
    """A chart's labels shrink with it. These have under 8 pixels."""
    return page.evaluate(_TOO_SMALL)


def overflowing(page):
    """What sticks out of the screen. A drawing or a grid may scroll within its own frame."""
    return page.evaluate(_OVERFLOWING)


def serious_findings(page):
    violations = Axe().run(page).response["violations"]
    return [
        f"{violation['id']}: {node['html'][:120]}"
        for violation in violations
        if violation["impact"] in ("serious", "critical")
        for node in violation["nodes"][:3]
    ]


_NOTE_TAB_STOPS = """() => {
  const isOnTop = (element, box, down) =>
    document
      .elementFromPoint(box.left + Math.min(box.width / 2, 20), box.top + box.height * down)
      ?.closest("a, button, input, select, textarea, summary, [tabindex]") === element;
  window.tabStops = new Map(); // each with whether it shows the focus
  document.addEventListener("keyup", () => {
    const element = document.activeElement;
    if (tabStops.has(element)) return;
    const { outlineStyle, opacity } = getComputedStyle(element);
    const isInView = [...element.getClientRects()].some((box) =>
      [0.1, 0.5, 0.9].some((down) => isOnTop(element, box, down)));
    tabStops.set(element, outlineStyle !== "none" && opacity !== "0" && isInView);
  });
}"""

_KEYBOARD_FAULTS = """() => {
  const faultOf = (control) => {
    const isInReachedGroup =
      control.type === "radio" && [...tabStops.keys()].some((stop) => stop.name === control.name);
    if (!tabStops.has(control)) return isInReachedGroup ? "" : "skipped";
    if (!tabStops.get(control)) return "hides its focus";
    // After a refresh, htmx gives the focus back by the id.
    return control.closest("[hx-trigger^=every]") && !control.id ? "loses its focus" : "";
  };
  const clickable = "a[href], button, input, select, textarea, summary";
  const sending = ":is([hx-get], [hx-post]):not(form, [hx-trigger])";
  const exempt = ":disabled, .gantt [tabindex='-1']"; // the arrow keys go from bar to bar
  return [...document.querySelectorAll(`:is(${clickable}, ${sending}):not(${exempt})`)]
    .filter((control) => control.checkVisibility() && faultOf(control))
    .slice(0, 3)
    .map((control) => `${faultOf(control)}: ${control.outerHTML.slice(0, 100)}`);
}"""


def keyboard_faults(page, key="Tab"):
    """The key goes once round the page. It must reach each control, and show where it is."""
    page.evaluate(_NOTE_TAB_STOPS)
    before, stops = -1, 0
    while stops > before:
        for _ in range(20):  # more than the stops within any one control, such as a date
            page.keyboard.press(key)
        before, stops = stops, page.evaluate("tabStops.size")
    return page.evaluate(_KEYBOARD_FAULTS)
