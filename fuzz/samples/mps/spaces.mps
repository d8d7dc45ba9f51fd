NAME          two words
ROWS
 N  THE COST
 G  ROW 1
 L  ROW 2
COLUMNS
    X 1       THE COST            1.   ROW 1               1.
              ROW 2               2.
    X 2       THE COST            3.   ROW 1               1.
RHS
              ROW 1               4.   ROW 2               5.
BOUNDS
 UP           X 2                 9.
 MI           X 1
ENDATA
