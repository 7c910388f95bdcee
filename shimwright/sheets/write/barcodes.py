"""Code 128, which every shop-floor scanner reads."""

import io

from barcode import Code128
from openpyxl.drawing.image import Image
from PIL import Image as Bitmap

_QUIET = "0" * 10
_MODULE_PIXELS = 1.2  # 0.32 mm on paper, so that it still scans on a sheet shrunk to fit
LONGEST = 24  # characters; more would not fit on a label


class _Code128(Code128):  # type: ignore[misc]
    def _try_to_optimize(self, encoded: list[int]) -> list[int]:
        # The library takes a leading 99 for a change of code set, and drops it.
        return encoded


def can_be_coded(text: str) -> bool:
    return bool(text) and text.isascii() and text.isprintable()


def is_scannable(text: str) -> bool:
    return can_be_coded(text) and len(text) <= LONGEST


def barcode_image(text: str, height: float) -> Image:
    modules = _QUIET + _Code128(text).build()[0] + _QUIET
    bars = Bitmap.new("1", (len(modules), 1))
    bars.putdata([int(module == "0") for module in modules])
    content = io.BytesIO()
    # Several pixels to a bar, so that no viewer's smoothing blurs its edges.
    bars.resize((6 * len(modules), 24), Bitmap.Resampling.NEAREST).save(content, "PNG")
    image = Image(content)
    image.width, image.height = round(_MODULE_PIXELS * len(modules)), round(height)
    return image
