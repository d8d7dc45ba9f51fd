<worksheet><sheetData>
<row r="1"><c r="A1" t="inlineStr"><is><t>Costs_x0020_by route</t></is></c></row>
<row r="3"><c r="A3" t="s"><v>0</v></c><c r="B3"><v>1</v></c><c r="C3"><v>2</v></c></row>
<row r="4"><c r="A4" t="s"><v>1</v></c><c r="B4"><f>5/2</f><v>2.5</v></c><c r="C4" t="b"><v>1</v></c></row>
<row><c t="s"><v>2</v></c><c><v>7</v></c></row>
</sheetData><mergeCells><mergeCell ref="B5:C5"/></mergeCells></worksheet>
