// The system clock is the panel's clock, and its rising edge launches all else. The pins are buses.
`timescale 1ns / 1ps
module scan (input clk, output reg [2:0] rgb0, rgb1, addr, output reg latch, blank);
    initial {blank, latch, addr} = 5'b10000;
    `include "picture.vh"
    reg [5:0] x = 0;
    reg [2:0] y = 0;
    wire [7:0] r0 = {8{rgb0[0]}}, g0 = {8{rgb0[1]}}, b0 = {8{rgb0[2]}};
    always @(posedge clk) begin
        x <= x == 37 ? 0 : x + 1;
        if (x == 37) y <= y + 1;
        rgb0 <= pixel(x - 3, {1'b0, y});
        rgb1 <= pixel(x - 3, {1'b1, y});
        latch <= x == 34;
        blank <= x >= 33;
        if (x == 36) addr <= y;
    end
endmodule

module bench;
    reg clk = 0;
    always #25 clk = !clk;
    wire [2:0] rgb0, rgb1, addr;
    wire latch, blank;
    scan dut (clk, rgb0, rgb1, addr, latch, blank);
    initial begin $dumpfile("sim.vcd"); $dumpvars; #62_000 $finish; end
endmodule
