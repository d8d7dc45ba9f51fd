"""Fuzzes the readers of CSV and Excel data, which are in Python, with Atheris. It takes libFuzzer's arguments.

An input that starts with `<` is the XML of a sheet. It is packed into a workbook, as checksums would stop any mutation.
"""

import os
import sys
import tempfile
import warnings
import zipfile

import atheris

with atheris.instrument_imports(include=["saiteki"]):
    import saiteki as sk
    from saiteki import _public  # noqa: F401


def relations(**targets):
    lines = (f'<Relationship Id="{kind}" Type="/{kind}" Target="{target}"/>' for kind, target in targets.items())
    return f"<Relationships>{''.join(lines)}</Relationships>"


WORKBOOK = {
    "_rels/.rels": relations(officeDocument="workbook.xml"),
    "_rels/workbook.xml.rels": relations(worksheet="sheet.xml", sharedStrings="strings.xml", styles="styles.xml"),
    "workbook.xml": '<workbook><sheet name="Costs" id="worksheet"/></workbook>',
    "strings.xml": "<sst><si><t>plant</t></si><si><t>north</t></si><si><t>south</t></si></sst>",
    "styles.xml": '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></styleSheet>',
}
PLANT, MARKET = sk.Element(value=["north", "south"], name="plant"), sk.Element(value=[1, 2], name="market")


def reads_or_refuses(path, data):
    """Anything but data, or an error of ours on one line, is a failure."""
    if data.startswith(b"<"):
        with zipfile.ZipFile(path, "w") as book:
            for name, text in {**WORKBOOK, "sheet.xml": data}.items():
                book.writestr(name, text)
    else:
        with open(path, "wb") as out:
            out.write(data)
    file = sk.DataFile(path)
    for use in (
        file.frame,
        lambda: sk.Parameter(index=PLANT, value=file),
        lambda: sk.Parameter(index=(PLANT, MARKET), value=file),
    ):
        try:
            use()
        except sk.SaitekiError as error:
            assert "\n" not in str(error) and len(str(error)) < 2000, error


if __name__ == "__main__":
    warnings.simplefilter("ignore", sk.SaitekiWarning)
    with tempfile.TemporaryDirectory(dir="/dev/shm" if os.path.isdir("/dev/shm") else None) as folder:
        atheris.Setup(sys.argv, lambda data: reads_or_refuses(os.path.join(folder, "table"), data))
        atheris.Fuzz()
