// The example controller with a chain of two MBI5155 models, from `mbitool chips mbi5155 -o mbi5155.v`.
// The LEDs at OUT3 of chip 0 and at OUT15 of chip 1 are open.
`timescale 1ns / 1ps

module board #(parameter BUG = 0) (
    input  wire        clk,
    output wire        tested,
    output wire        config_ok,
    output wire [31:0] open_leds,
    output wire [4:0]  row,
    output wire [31:0] out_n
);
    wire dclk, le, sdi, gclk, between, sdo;
    wire [4:0] line;
    wire [13:0] index;

    mbi5155_controller #(.CHIPS(2), .LINES(4), .GAIN(32), .SELF_TEST(1), .BUG(BUG)) controller (
        .clk(clk), .pixel_line(line), .pixel_index(index), .pixel_value({line[3:0], index[5:0], 6'b0}),
        .dclk(dclk), .le(le), .sdi(sdi), .gclk(gclk), .row(row),
        .sdo(sdo), .tested(tested), .config_ok(config_ok), .open_leds(open_leds)
    );
    mbi5155 #(.OPEN(16'h0008)) chip0 (.DCLK(dclk), .LE(le), .GCLK(gclk), .SDI(sdi), .SDO(between), .OUT_N(out_n[15:0]));
    mbi5155 #(.OPEN(16'h8000)) chip1 (.DCLK(dclk), .LE(le), .GCLK(gclk), .SDI(between), .SDO(sdo), .OUT_N(out_n[31:16]));
endmodule
