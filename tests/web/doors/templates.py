"""The template workbooks of the imports."""

DOORS = {
    "GET products/template.xlsx": "EP",
    "GET families/template.xlsx": "EP",
    "GET orders/template.xlsx": "P",
    "GET measurements/template.xlsx": "E",
    "GET stock/template.xlsx": "P",
}
