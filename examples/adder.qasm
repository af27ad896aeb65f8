// A 3-bit ripple-carry adder: b becomes a + b, with the overflow in carry[1].
// Here a = 5 and b is 2 or 3 in superposition, so the sum is 7 or 8.
OPENQASM 2.0;
include "qelib1.inc";

gate carry_up c, b, a { cx a, b; cx a, c; ccx c, b, a; }
gate carry_down c, b, a { ccx c, b, a; cx a, c; cx c, b; }

qreg a[3];
qreg b[3];
qreg carry[2];
creg sum[4];

x a[0];
x a[2];
h b[0];
x b[1];

carry_up carry[0], b[0], a[0];
carry_up a[0], b[1], a[1];
carry_up a[1], b[2], a[2];
cx a[2], carry[1];
carry_down a[1], b[2], a[2];
carry_down a[0], b[1], a[1];
carry_down carry[0], b[0], a[0];

measure b[0] -> sum[0];
measure b[1] -> sum[1];
measure b[2] -> sum[2];
measure carry[1] -> sum[3];
