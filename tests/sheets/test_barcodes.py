from PIL import Image

from shimwright.sheets.write.barcodes import barcode_image


def test_a_number_that_starts_with_99_keeps_it():
    """Code 128's patterns for start C, 99, 12, the check value 22, and stop."""
    expected = "".join(
        ["11010011100", "10111011110", "10110011100", "11001110100", "1100011101011"]
    )
    image = Image.open(barcode_image("9912", height=40).ref)
    modules = "".join("0" if image.getpixel((x, 0)) else "1" for x in range(0, image.width, 6))
    assert modules.strip("0") == expected
