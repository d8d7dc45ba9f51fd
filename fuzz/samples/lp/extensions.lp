Minimize
 cost: - x - 2 y + 0.5 z - 3 on + [ 0.5 x^2 + 0.5 x * z + 2 z ^ 2 ] / 2
Subject To
 disc: [ x^2 + y^2 ] <= 25
 cover: x + y >= 1
 cap: on = 1 -> y + z <= 2
Bounds
 z <= 4
General
 z
Binary
 on
SOS
 either: S1:: x:1 y:2
End
