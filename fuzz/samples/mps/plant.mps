* A small production plan with every linear feature.
NAME          plant
OBJSENSE
    MAX
ROWS
 N  profit
 L  hours
 G  demand
 E  balance
 E  mix
COLUMNS
    chairs    profit             4.5   hours                2
    chairs    demand               1   balance              1
    MARKER    'MARKER'                 'INTORG'
    tables    profit              11   hours             5.25
    tables    mix                  1
    open      profit             -20   hours              -40
    MARKER    'MARKER'                 'INTEND'
    stock     balance             -1   mix                0.5
    extra     profit           -1.5D0  hours               -1
RHS
    rhs       profit            -100   hours             12.5
    rhs       demand               3   mix                  6
RANGES
    rng       demand               9   mix                 -2
BOUNDS
 UP bnd       tables               8
 FR bnd       stock
 LO bnd       extra                2
 SC bnd       extra               10
ENDATA
