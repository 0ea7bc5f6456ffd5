// All pins are bits of one port, the row lines in no useful order. No name says anything, and the clock is gated.
`timescale 1ns / 1ps
module core (input c, output [15:0] p);
    `include "picture.vh"
    reg [5:0] n = 0;
    reg [2:0] m = 0, k = 0;
    reg [5:0] q = 0;
    reg run = 0, s = 0, t = 1;
    reg [15:0] lfsr = 1;
    always @(negedge c) begin
        lfsr <= {lfsr[14:0], lfsr[15] ^ lfsr[13] ^ lfsr[12] ^ lfsr[10]};
        n <= n == 40 ? 0 : n + 1;
        if (n == 40) m <= m + 1;
        run <= n < 32;
        if (n < 32) q <= {pixel(n, {1'b1, m}), pixel(n, {1'b0, m})};
        t <= n > 32 && n < 38;
        s <= n == 35;
        if (n == 34) k <= m;
    end
    assign p = {k[1], c & run, s, t, 1'b0, k[0], 1'b0, k[2], 1'b0, q[5:3], 1'b0, q[2:0]};
endmodule

module bench;
    reg c = 1;
    always #25 c = !c;
    wire [15:0] pmod;
    core dut (c, pmod);
    initial begin $dumpfile("sim.vcd"); $dumpvars; #68_000 $finish; end
endmodule
