<worksheet><sheetData>
<row><c t="s"><v>0</v></c><c t="str"><v>opened</v></c><c t="str"><v>supply</v></c></row>
<row><c t="s"><v>1</v></c><c s="1"><v>45352.5</v></c><c><v>350</v></c></row>
<row><c t="s"><v>2</v></c><c t="d"><v>2024-04-13T00:00:00</v></c><c t="e"><v>#N/A</v></c></row>
</sheetData></worksheet>
