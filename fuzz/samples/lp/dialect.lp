PROBLEM
工場
MIN
費用: -3机 - 表 + 机^2 + 2表 表 + 5部品[1,2]
SUBJECTTO
上限: 机 + 2表 + 机 表 =< 9
2e1机 + 部品[1,2] > 1
BOUND
-infinite < 表 < 1e2
INT
部品[1,2]
INIT
机 = 1.5
END
