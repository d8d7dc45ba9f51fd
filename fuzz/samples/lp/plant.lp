\Problem name: plant
\ A small production plan with every linear feature.
Maximize
 profit: 4.5 chairs + 11 tables - 20 open + 0 stock - 1.5 extra + 100
Subject To
 hours: 2 chairs + 5.25 tables - 40 open
   - extra <= 12.5
 demand: 3 <= chairs <= 12
 balance: chairs - stock = 0
 mix: 4 <= tables + 0.5 stock <= 6
Bounds
 tables <= 8
 stock free
 2 <= extra <= 10
Generals
 tables
Binaries
 open
Semi-Continuous
 extra
End
