"""What every page must pass: it fits its screen, can be read, and has no serious axe finding."""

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
