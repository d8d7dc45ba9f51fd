g3 1 1 0	# problem disc
 3 2 1 0 0	# variables, constraints, objectives, ranges, equations
 1 1	# nonlinear constraints, objectives
 0 0
 2 2 2
 0 0 0 1
 0 1 0 0 0	# one linear integer variable
 4 3
 0 0
 1 0 0 0 0	# one defined variable
V3 0 0	# x^2 + y^2
o0
o5
v0
n2
o5
v1
n2
C0
v3
C1
n0
O0 0
o44
o2
n0.125
v3
x1
0 0.5
r
1 2
1 0.25
b
3
2 -10
0 0 5
k2
2
3
J0 2
0 0
1 0
J1 2
0 -1
2 1
G0 3
0 -1
1 -1.5
2 -2
