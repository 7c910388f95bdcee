"""Workbooks put together from raw XML, for what no spreadsheet would save."""

import io
import zipfile

from openpyxl.xml.constants import ARC_WORKBOOK_RELS, REL_NS, SHEET_MAIN_NS

from tests.tables import xlsx

_NAMESPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for name in ("office", "style", "table", "text")
)


def parts_of(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def packed(parts, method=zipfile.ZIP_DEFLATED):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", method) as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return content.getvalue()


def repacked(content, change):
    parts = parts_of(content)
    assert any(change[0] in part for part in parts.values())
    return packed({name: part.replace(*change) for name, part in parts.items()})


def sheet_xml(rows, after="", strings=""):
    parts = parts_of(xlsx(S=[["a"]]))
    parts["xl/worksheets/sheet1.xml"] = (
        f'<worksheet xmlns="{SHEET_MAIN_NS}"><sheetData>{rows}</sheetData>{after}</worksheet>'
    )
    parts["xl/sharedStrings.xml"] = f'<sst xmlns="{SHEET_MAIN_NS}">{strings}</sst>'
    link = f'<Relationship Id="t" Type="{REL_NS}/sharedStrings" Target="sharedStrings.xml"/></'
    parts[ARC_WORKBOOK_RELS] = parts[ARC_WORKBOOK_RELS].replace(b"</", link.encode())
    return packed(parts)


def ods(*rows, name="S"):
    table = f'<table:table table:name="{name}">{"".join(rows)}</table:table>'
    body = f"<office:body><office:spreadsheet>{table}</office:spreadsheet></office:body>"
    return packed({"content.xml": f"<office:document {_NAMESPACES}>{body}</office:document>"})


def ods_row(*cells, times=1):
    content = "".join(map(_ods_cell, cells))
    return f'<table:table-row table:number-rows-repeated="{times}">{content}</table:table-row>'


def _ods_cell(cell):
    if str(cell).startswith("<"):
        return cell
    kind = '"string"' if isinstance(cell, str) else f'"float" office:value="{cell}"'
    return f"<table:table-cell office:value-type={kind}><text:p>{cell}</text:p></table:table-cell>"
