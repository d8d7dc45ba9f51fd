NAME extensions
OBJNAME cost
ROWS
 N spare
 N cost
 L disc
 G cover
 L cap
COLUMNS
 x cost -1 cover 1
 y cost -2 cover 1
 y cap 1 spare 7
 z cost 0.5 cap 1
 on cost -3
RHS
 rhs disc 25 cover 1
 rhs cap 2
BOUNDS
 BV bnd on
 UI bnd z 4
SOS
 S1 SOS either 1
   x 1
   y 2
QUADOBJ
 x x 0.5
 x z 0.25
 z z 2
QCMATRIX disc
 x x 1
 y y 1
INDICATORS
 IF cap on 1
ENDATA
