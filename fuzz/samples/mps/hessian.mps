NAME 工場
ROWS
 N 費用
 L 上限
COLUMNS
 机 費用 -3 上限 1
 表 費用 -1 上限 2
RHS
 B 上限 9
HESSIAN
 机 机 2
 表 表 4
 上限
 机 表 1
INITIAL
 机 1.5
ENDATA
